"""Batch edits: selecting resources, applying edits, reports and undo."""
