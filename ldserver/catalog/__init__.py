"""What follows the journal and can be rebuilt from it."""
