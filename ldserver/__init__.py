"""A research data repository and linked-data server. docs/api.md names what is public."""
