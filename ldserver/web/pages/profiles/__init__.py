"""The pages on which profiles are read and edited."""
