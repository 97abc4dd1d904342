"""The table of the DOIs that this repository registers."""

from ldserver.model.dois import Doi
from ldserver.model.identifiers import Identifier
from ldserver.store.table import Table

DOIS = Table("doi", Doi, "records/{0}", "records/{0}/doi", lambda key, doi: [Identifier("doi", doi.name).key])
"""By record. Found by the DOI's key."""
