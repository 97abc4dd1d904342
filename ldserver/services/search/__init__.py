"""Searching datasets and files by text, term conditions and facets."""
