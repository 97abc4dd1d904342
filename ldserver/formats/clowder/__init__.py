"""Clowder's metadata and metadata definitions."""
