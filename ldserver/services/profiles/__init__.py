"""Reading and shaping profiles."""
