"""RDF and JSON-LD as values, for every format that is built on them."""
