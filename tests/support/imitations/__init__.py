"""Imitations of outside services, on loopback."""
