"""Readers and writers between bytes and the model, a folder for each format. `registry.py` lists them."""
