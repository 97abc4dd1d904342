"""Citations: plain text, CSL, BibTeX and RIS."""
