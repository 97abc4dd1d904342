"""Readers and writers between bytes and the model. No store, no HTTP."""
