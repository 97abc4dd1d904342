"""Finding datasets and files by their words, their terms and their facets."""
