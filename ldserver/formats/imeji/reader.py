"""Reader of imeji items, in the API's raw form and its default form.

An item is one file with its metadata.
"""

from typing import Any

from ldserver.formats.dataverse.names import site_uri
from ldserver.formats.rdf.plain_json import statements, values
from ldserver.formats.reading.assembly import assemble_publication
from ldserver.formats.reading.source import InputFile
from ldserver.formats.syntax.json_parser import as_list
from ldserver.model.errors import Unreadable
from ldserver.model.iris import GEO, SCHEMA, SPDX, is_web_url, local_iri, local_name
from ldserver.model.messages import Keyword, Message
from ldserver.model.profiles.adoption import TermHint
from ldserver.model.profiles.terms import CREATOR, LICENSE, TITLE
from ldserver.model.source_records import SourceRecord
from ldserver.model.values import Node, Statement, Text, Value, text_of
from ldserver.model.wkt import point

_MAIN_KEYS = ("text", "number", "date", "person")
"""A value of these types is an object with just this key, beside any child statements."""
_LINK_KEYS = ("url", "publication")
_FIELDS = {
    **dict.fromkeys(("name", "completeName", "license", "link"), SCHEMA + "name"),
    **{key: SCHEMA + key for key in ("familyName", "givenName", "latitude", "longitude", "description")},
    "organizations": SCHEMA + "affiliation",
}
_FILE_FIELDS = {
    "filename": SCHEMA + "name",
    "mimetype": SCHEMA + "encodingFormat",
    "fileSize": SCHEMA + "contentSize",
    **dict.fromkeys(("fileUrl", "fetchUrl", "referenceUrl"), SCHEMA + "contentUrl"),
}


def read(source: InputFile) -> list[SourceRecord]:
    data = source.json
    if isinstance(data, dict) and "statements" in data and "discardComment" in data:
        raise Unreadable("The file is an imeji metadata profile, not an item. Import it as a profile.")
    items = as_list(data["results"] if isinstance(data, dict) and "results" in data else data)
    if not all(isinstance(item, dict) and "collectionId" in item and "metadata" in item for item in items):
        return []
    return [_publication(item) for item in items]


def _uri(key: str) -> str:
    return _FIELDS.get(key) or local_iri("terms", "imeji", key)


def _publication(item: dict[str, Any]) -> SourceRecord:
    hints: dict[str, TermHint] = {}
    metadata = item["metadata"]
    if isinstance(metadata, dict):
        fields = [
            Statement(local_iri("terms", "imeji", key), value)
            for key, data in metadata.items()
            for value in _values(data)
        ]
        hints = {local_iri("terms", "imeji", key): TermHint(key) for key in metadata}
    else:
        fields = [field for entry in as_list(metadata) for field in _raw(entry, hints)]
    about_file = statements(
        {key: item.get(key) for key in _FILE_FIELDS}, lambda key: _FILE_FIELDS.get(key) or _uri(key)
    )
    if isinstance(item.get("checksumMd5"), str):
        about_file.append(Statement(SPDX + "checksum", Text(item["checksumMd5"], datatype=SPDX + "md5")))
    housekeeping = {
        key: data for key, data in item.items() if key not in (*_FILE_FIELDS, "checksumMd5", "metadata")
    }
    file, document = Node(None, tuple(about_file)), Node(None, tuple(statements(housekeeping, _uri)))
    dataset = Node(None, (*_core_terms(fields, hints, file, document), *fields))
    publication = assemble_publication(dataset, [file] if about_file else [], document, hints)
    for file_entry in publication.files:
        file_entry.restricted = item.get("visibility") == "PRIVATE"
    if item.get("status") in ("PENDING", "WITHDRAWN"):
        publication.unpublished_state = item["status"]
    publication.key = f"imeji:{item['id']}" if item.get("id") else None
    return publication


def _raw(entry: Any, hints: dict[str, TermHint]) -> list[Statement]:
    """Read one metadata entry of the raw form, under the URI that it has in an imported imeji profile."""
    if not isinstance(entry, dict) or not entry.get("statementUri"):
        raise Unreadable(
            Message(
                "An entry of the imeji item's ", Keyword("metadata"), " has no ", Keyword("statementUri"), "."
            )
        )
    uri = site_uri("imeji", local_name(str(entry["statementUri"])))
    labels = [
        label for label in as_list(entry.get("labels")) if isinstance(label, dict) and label.get("value")
    ]
    if best := min(labels, key=lambda label: label.get("language") != "en", default=None):
        hints[uri] = TermHint(str(best["value"]))
    return [Statement(uri, value) for value in _values(entry.get("value"))]


def _values(data: Any) -> list[Value]:
    if isinstance(data, list):
        return [value for item in data for value in _values(item)]
    if not isinstance(data, dict):
        return values(data, _uri)
    data = {key: item for key, item in data.items() if key != "position"}  # List order keeps this.
    if len(data) == 1 and next(iter(data)) in _MAIN_KEYS:
        return _values(*data.values())
    link = next((key for key in _LINK_KEYS if isinstance(data.get(key), str) and is_web_url(data[key])), None)
    iri = data.pop(link) if link else None
    fields = tuple(
        Statement(SCHEMA + "name" if key == "text" else _uri(key), value)
        for key, item in data.items()
        for value in _values(item)
    )
    return [Node(iri, fields)] if iri or fields else []


def _core_terms(
    fields: list[Statement], hints: dict[str, TermHint], file: Node, document: Node
) -> list[Statement]:
    """Derive the title, creators, places and licence, since imeji has no fixed terms.

    The title is the statement named "title", which is removed from `fields`, or else the file's name.
    """
    titled = (field for field in fields if hints.get(field.term, TermHint("")).name.lower() == "title")
    title = next((field for field in titled if isinstance(field.value, Text)), None)
    if title:
        fields.remove(title)
    name = title.value if title else Text(file.text(SCHEMA + "name") or "")
    nodes = [field.value for field in fields if isinstance(field.value, Node)]
    authors = [_person(node) for node in nodes if node.text(_uri("role")) == "author"]
    points = (
        (node, point(node.text(SCHEMA + "longitude"), node.text(SCHEMA + "latitude"))) for node in nodes
    )
    places = [
        Node(None, (*_named(node, "name"), Statement(GEO + "asWKT", Text(wkt))))
        for node, wkt in points
        if wkt
    ]
    uploaders = [
        node.text(_uri("fullname")) for node in document.values(_uri("createdBy")) if isinstance(node, Node)
    ]
    licences = [Node(node.iri) for node in nodes if node.iri and "creativecommons.org/" in node.iri]
    return [
        *([Statement(TITLE, name)] if text_of(name) else []),
        *(Statement(CREATOR, value) for value in authors or map(Text, filter(None, uploaders))),
        *(Statement(GEO + "hasGeometry", place) for place in places),
        *(Statement(LICENSE, node) for node in licences[:1]),
    ]


def _person(node: Node) -> Value:
    organisations = (item for item in node.values(SCHEMA + "affiliation") if isinstance(item, Node))
    names = filter(None, (item.text(SCHEMA + "name") for item in organisations))
    affiliations = (Statement(SCHEMA + "affiliation", Text(name)) for name in names)
    return Node(None, (*_named(node, "name", "familyName", "givenName"), *affiliations))


def _named(node: Node, *names: str) -> list[Statement]:
    return [Statement(SCHEMA + name, value) for name in names for value in node.values(SCHEMA + name)]
