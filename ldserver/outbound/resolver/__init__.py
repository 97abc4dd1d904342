"""The resolver, which finds the metadata of a persistent identifier, wherever it is published."""
