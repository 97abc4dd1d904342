"""The `ldserver` command."""
