"""Search. One route answers with JSON, CSV or the search page."""
