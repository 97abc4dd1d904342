"""CodeMeta, which describes software in JSON-LD."""
