"""What a page shows of an uploaded file: its media type, first lines and thumbnail."""
