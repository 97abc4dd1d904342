"""Readers of publications. `table.py` lists them."""
