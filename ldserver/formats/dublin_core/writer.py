"""A version in the fifteen elements of Dublin Core, as OAI-PMH's `oai_dc` holds them."""

from collections.abc import Iterator

from ldserver.formats.syntax import xml_writer
from ldserver.formats.writing.export import Export
from ldserver.formats.writing.facts import Facts
from ldserver.model.iris import DC

NAMESPACE = "http://www.openarchives.org/OAI/2.0/oai_dc/"
SCHEMA_URL = "http://www.openarchives.org/OAI/2.0/oai_dc.xsd"


def pairs(export: Export, facts: Facts) -> list[tuple[str, str]]:
    """Return an (element name, value) pair for each value."""
    values = {
        "title": [facts.title, *facts.alternative_titles],
        "creator": [agent.name for agent in facts.creators],
        "subject": facts.keywords,
        "description": facts.descriptions,
        "publisher": [facts.publisher],
        "contributor": [agent.name for agent in facts.contributors],
        "date": [export.version.issued],
        "type": ["Dataset"],
        "format": sorted({file.media_type for file in export.first_files}),
        "identifier": list(dict.fromkeys([export.identifier, export.uri])),
        "language": facts.languages,
        "relation": [identifier.text for _, identifier in facts.related],
        "coverage": facts.places + facts.periods,
        "rights": ([facts.licence.url or facts.licence.name] if facts.licence else []) + facts.rights,
    }
    return [(name, text) for name, texts in values.items() for text in texts]


def record(export: Export) -> xml_writer.Xml:
    return xml_writer.element(
        "oai_dc:dc",
        (xml_writer.element(f"dc:{name}", text) for name, text in pairs(export, Facts(export))),
        **{"xmlns:oai_dc": NAMESPACE, "xmlns:dc": DC},
        **xml_writer.schema_location(NAMESPACE, SCHEMA_URL),
    )


def write(export: Export) -> Iterator[bytes]:
    yield xml_writer.document(record(export))
