"""Signing in, registering, and a person's own pages."""
