"""Working copies and their history as RDF, for the members of their spaces."""
