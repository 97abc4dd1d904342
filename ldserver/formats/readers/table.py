"""The formats that can be imported. Each is told from its bytes, whatever its name or media type."""

from collections.abc import Callable
from typing import NamedTuple

from ldserver.formats.readers import datacite, dataverse_json, ore, ro_crate, schema_org
from ldserver.formats.source import Source
from ldserver.model.errors import Unreadable
from ldserver.model.publications import Publication


class Reader(NamedTuple):
    name: str
    read: Callable[[Source], list[Publication]]
    """Gives nothing if the source is in another format, and raises if it is in this one but broken."""


READERS = (
    Reader("Dataverse JSON", dataverse_json.read),
    Reader("DataCite XML or JSON", datacite.read),
    Reader("an ORE resource map with an Aggregation (JSON-LD, RDF/XML or Turtle)", ore.read),
    Reader("RO-Crate metadata", ro_crate.read),
    Reader("a schema.org Dataset in JSON-LD", schema_org.read),
)


def read_publications(source: Source) -> list[Publication]:
    for reader in READERS:
        if publications := reader.read(source):
            return publications
    expected = "; ".join(reader.name for reader in READERS)
    raise Unreadable(f"The file holds no publication that can be imported. It must be one of: {expected}.")
