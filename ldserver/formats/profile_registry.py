"""The formats that profiles are imported from and exported to."""

from collections.abc import Callable
from typing import NamedTuple

import msgspec
import pyoxigraph
from pyoxigraph import RdfFormat

from ldserver.formats.clowder import definitions as clowder_definitions
from ldserver.formats.dataverse import block_reader, block_translations, block_writer
from ldserver.formats.imeji import definitions as imeji_definitions
from ldserver.formats.profiles import shacl
from ldserver.formats.profiles.definitions_file import DefinitionsFile
from ldserver.formats.profiles.json_schema import json_schema
from ldserver.formats.profiles.rdf import profile_triples
from ldserver.formats.rdf.context import ProfileContext
from ldserver.model import rdf_syntaxes
from ldserver.model.errors import Unreadable
from ldserver.model.iris import PREFIXES, Base
from ldserver.model.profiles.merging import Definitions
from ldserver.model.profiles.profile import Profile
from ldserver.model.rdf_syntaxes import RdfSyntax
from ldserver.model.xml_characters import well_formed_if_xml

READERS: dict[str, Callable[[DefinitionsFile], Definitions | None]] = {
    "a Dataverse block (TSV)": block_reader.read,
    "a Dataverse .properties translation": block_translations.read,
    "an imeji profile (JSON)": imeji_definitions.read,
    "Clowder metadata definitions (JSON)": clowder_definitions.read,
}
"""Each reader returns None for a file in another format, and raises for a broken file in its own."""


def read_definitions(upload: DefinitionsFile) -> Definitions:
    for read in READERS.values():
        if (found := read(upload)) and (found.terms or found.more_choices):
            found.warnings[:0] = upload.source.warnings
            return found
    raise Unreadable(f"The file defines no terms. It must be one of: {'; '.join(READERS)}.")


class ProfileFormat(NamedTuple):
    key: str
    name: str
    suffix: str
    """Appended to a released profile's URL."""
    media_type: str
    write: Callable[[Profile, Base], bytes]
    aliases: tuple[str, ...] = ()


def _rdf(key: str, name: str, syntax: RdfSyntax) -> ProfileFormat:
    def write(profile: Profile, base: Base) -> bytes:
        written_as = RdfFormat.from_media_type(syntax.media_type)
        body = pyoxigraph.serialize(profile_triples(profile, base), format=written_as, prefixes=PREFIXES)
        return well_formed_if_xml(body or b"", syntax.media_type)

    return ProfileFormat(key, name, syntax.suffix, syntax.media_type, write, syntax.aliases)


def _json(data: object) -> bytes:
    return msgspec.json.format(msgspec.json.encode(data)) + b"\n"


FORMATS = (
    _rdf("jsonld", "RDF as JSON-LD", rdf_syntaxes.JSON_LD),
    _rdf("turtle", "RDF as Turtle", rdf_syntaxes.TURTLE),
    _rdf("ntriples", "RDF as N-Triples", rdf_syntaxes.N_TRIPLES),
    _rdf("rdfxml", "RDF/XML", rdf_syntaxes.RDF_XML),
    ProfileFormat("tsv", "Dataverse block", ".tsv", "text/tab-separated-values", block_writer.write),
    ProfileFormat(
        "json-schema",
        "JSON Schema",
        "/schema.json",
        "application/schema+json",
        lambda profile, base: _json(json_schema(profile, base)),
    ),
    ProfileFormat(
        "context",
        "JSON-LD context",
        "/context.jsonld",
        "application/ld+json",
        lambda profile, base: _json(ProfileContext(profile, base).as_document()),
    ),
    ProfileFormat("shacl", "SHACL shapes", "/shapes.ttl", "text/turtle", shacl.write),
)
"""The export formats. Where two share a media type, content negotiation picks the first."""
