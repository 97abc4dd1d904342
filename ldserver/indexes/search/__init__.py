"""The search index. Term conditions run as SPARQL, and Tantivy ranks, pages and counts within their matches."""
