"""The SPARQL Protocol, the Graph Store Protocol, and the query page."""
