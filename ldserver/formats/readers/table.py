"""The formats that can be imported. Each is recognised from its bytes, not from a file name or media type."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ldserver.formats.readers import clowder, datacite, dataverse_json, imeji, ore, ro_crate, schema_org
from ldserver.formats.source import Source
from ldserver.model.errors import Unreadable
from ldserver.model.publications import Publication


class Reader(NamedTuple):
    name: str
    read: Callable[[Source], list[Publication]]
    """Returns an empty list for a source in another format, and raises for a broken source in this one."""


READERS = (
    Reader("Dataverse JSON", dataverse_json.read),
    Reader("DataCite XML or JSON", datacite.read),
    Reader("imeji item JSON", imeji.read),
    Reader("Clowder v1 metadata", clowder.read),
    Reader("an ORE resource map with an Aggregation (JSON-LD, RDF/XML or Turtle)", ore.read),
    Reader("RO-Crate metadata", ro_crate.read),
    Reader("a schema.org Dataset in JSON-LD", schema_org.read),
)


CONTAINERS = (
    "a spreadsheet (CSV, TSV or XLSX) with a header row",
    "a zip of files, of an RO-Crate or of a bag",
)
"""Formats with no `Reader`: `formats.sheets` also needs a profile, and `packages` somewhere to put files."""


def find_publications(source: Source) -> list[Publication]:
    """Read the source with the first reader that recognises it. Return an empty list if none does."""
    return next(filter(None, (reader.read(source) for reader in READERS)), [])


def read_publications(source: Source) -> list[Publication]:
    if publications := find_publications(source):
        return publications
    raise unknown_format(())


def unknown_format(others: Sequence[str] = CONTAINERS) -> Unreadable:
    expected = "; ".join([*(reader.name for reader in READERS), *others])
    return Unreadable(f"The file holds no publication that can be imported. It must be one of: {expected}.")
