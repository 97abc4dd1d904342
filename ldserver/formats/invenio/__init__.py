"""The JSON of InvenioRDM, and of Zenodo, which runs on it."""
