"""Dataverse's native JSON and its metadata blocks."""
