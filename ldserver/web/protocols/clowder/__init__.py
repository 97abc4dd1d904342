"""The routes of Clowder v1 and v2 that extractors use, so that unmodified pyclowder works."""
