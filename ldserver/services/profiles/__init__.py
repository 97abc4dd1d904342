"""Reading, editing, releasing and reusing profiles."""
