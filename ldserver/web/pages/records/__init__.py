"""The pages on which a record is deposited, edited, shared and reviewed."""
