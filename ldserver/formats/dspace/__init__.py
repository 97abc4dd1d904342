"""DSpace's Simple Archive Format."""
