"""OAI-ORE ResourceMaps, in each RDF syntax."""
