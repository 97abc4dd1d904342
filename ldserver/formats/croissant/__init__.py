"""Croissant, the dataset format of machine-learning tools."""
