"""Profiles and vocabularies in general-purpose formats: RDF, SKOS, SHACL and JSON Schema."""
