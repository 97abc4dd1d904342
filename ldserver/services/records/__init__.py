"""Records and their working copies: entries, history, managed metadata and moves."""
