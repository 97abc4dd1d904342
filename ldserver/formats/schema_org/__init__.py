"""schema.org's Dataset, in JSON-LD."""
