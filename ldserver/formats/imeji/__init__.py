"""imeji's items and metadata profiles."""
