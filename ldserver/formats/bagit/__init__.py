"""BagIt bags. `formats/packages.py` reads them."""
