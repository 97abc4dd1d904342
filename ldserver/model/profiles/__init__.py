"""Profiles, their terms and term types, and the rules for changing them."""
