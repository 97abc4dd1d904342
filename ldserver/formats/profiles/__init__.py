"""Profiles, vocabularies and lists of choices in the formats of other systems."""
