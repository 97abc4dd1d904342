"""Search: term conditions run as SPARQL, and a text index ranks, pages and counts within what they find."""
