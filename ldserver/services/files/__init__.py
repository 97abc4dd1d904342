"""The files and folders of a working copy."""
