"""Writers of published versions. `table.py` lists them."""
