"""What the writers of published versions share."""
