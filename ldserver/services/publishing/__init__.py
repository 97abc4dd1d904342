"""Publishing, reviews, DOIs, and reading what is published."""
