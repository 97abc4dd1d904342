"""Imports of metadata files, spreadsheets and archives. `import_file.py` is the way in."""
