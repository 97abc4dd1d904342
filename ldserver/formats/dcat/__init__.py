"""DCAT-AP datasets and catalogues."""
