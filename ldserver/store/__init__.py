"""The record store: its tables, the one writer, the journal and file bytes."""
