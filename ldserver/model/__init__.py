"""Typed values and their rules. No I/O."""
