"""Frictionless Data Package descriptors."""
