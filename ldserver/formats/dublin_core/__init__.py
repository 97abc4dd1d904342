"""Simple Dublin Core, as OAI-PMH carries it."""
