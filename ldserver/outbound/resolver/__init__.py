"""From a persistent identifier to all of its metadata, wherever it is published."""
