"""The DataCite Metadata Schema, as XML and JSON."""
