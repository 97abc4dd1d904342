"""Working copies as RDF, for the members of their spaces."""
