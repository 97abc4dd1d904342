"""A published record's landing page, and the pages of its files and versions."""
