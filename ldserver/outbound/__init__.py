"""Clients for every external service that the server calls."""
