"""The indexes: data that is derived from the journal, and can be deleted and rebuilt."""
