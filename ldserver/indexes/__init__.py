"""Everything that is derived from the journal and can be rebuilt, and the query workers."""
