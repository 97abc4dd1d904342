"""The API for profiles and their terms."""
