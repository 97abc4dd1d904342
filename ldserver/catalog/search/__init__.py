"""The search index.

Conditions on terms run as SPARQL, and a text index ranks, pages and counts the matches.
"""
