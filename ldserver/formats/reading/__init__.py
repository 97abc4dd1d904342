"""What the readers of records share."""
