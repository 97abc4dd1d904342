"""Syntaxes that formats are built on: text encodings, JSON, XML, HTML and zip."""
