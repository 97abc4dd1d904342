"""What statements mean, and metadata that extractors write."""
