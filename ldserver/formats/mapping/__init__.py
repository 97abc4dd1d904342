"""From statements to `DatasetMetadata` and back. `formats/describe.py` joins the mappings of all vocabularies."""
