"""Pages for people. Each folder has its templates in the folder of the same name under `templates/`."""
