"""Reader of DataCite metadata: the XML of kernels 3 and 4, its JSON, and the replies of the REST API.

Each property becomes statements in the default profile's terms. A key that no rule knows stays where it was, under
`ldserver:terms/datacite/`.
"""

import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from msgspec import Struct

from ldserver.formats.bundled import load_vocabulary
from ldserver.formats.datacite.mapping import SCHEME_KEYS
from ldserver.formats.datacite.xml_reader import resources
from ldserver.formats.describe import describe
from ldserver.formats.mapping import native
from ldserver.formats.mapping.kinds import DATE_TYPES, DESCRIPTION_TYPES, RELATION_TYPES, TITLE_TYPES, Kinds
from ldserver.formats.mapping.statements import to_statements
from ldserver.formats.rdf.graph import language_tag
from ldserver.formats.rdf.plain_json import statements, values
from ldserver.formats.reading.assembly import assemble_publication
from ldserver.formats.reading.source import InputFile
from ldserver.formats.syntax.json_parser import as_list
from ldserver.model.dates import date_type
from ldserver.model.identifiers import parse_identifier
from ldserver.model.iris import DCTERMS, SCHEMA, is_web_url, local_iri
from ldserver.model.messages import Keyword, Message
from ldserver.model.metadata.identifiers import typed_identifier
from ldserver.model.profiles.terms import KEYWORD, LICENSE
from ldserver.model.source_records import SourceRecord
from ldserver.model.values import Node, Statement, Text, Value, text_of, walk_value

_SCHEME = "identifierScheme"


class DataCiteNames(Struct, frozen=True):
    uris: dict[str, str]
    """The keys that have a well-known URI."""
    main: tuple[str, ...]
    """The keys that hold the main text of their object."""
    housekeeping: frozenset[str]
    """The keys that are about the registration, and not the dataset."""


@cache
def _names() -> DataCiteNames:
    return load_vocabulary("crosswalks/datacite.json", DataCiteNames)


def _uri(key: str) -> str:
    return _names().uris.get(key) or local_iri("terms", "datacite", _SCHEME if key in SCHEME_KEYS else key)


def read(source: InputFile) -> list[SourceRecord]:
    found = resources(source.xml) if source.xml is not None else list(_json_records(source.json))
    return [_publication(data) for data in found]


def _json_records(data: Any) -> Iterator[dict[str, Any]]:
    for item in as_list(data):
        if not isinstance(item, dict) or "@context" in item:
            continue
        if "titles" in item and not item.keys().isdisjoint(("creators", "doi", "publicationYear")):
            yield item
        elif isinstance(item.get("attributes"), dict):
            beside = {"relationships": item.get("relationships")}
            yield from _json_records(item["attributes"] | beside)
        else:
            yield from _json_records(item.get("data"))


def _publication(data: dict[str, Any]) -> SourceRecord:
    warnings = (
        [
            Message(
                "The ",
                Keyword("xml"),
                " key repeats the record in Base64, so it was left out.",
                code="left_out",
            )
        ]
        if data.get("xml")
        else []
    )
    data = {key: value for key, value in data.items() if key != "xml"}
    housekeeping = {key: data.pop(key) for key in list(data) if key in _names().housekeeping}
    if not any(map(data.get, ("doi", "id", "identifier"))):
        data["doi"] = next(_listed_dois(data), None)
    fields = [
        statement
        for key, content in data.items()
        for value in values(content, _uri)
        for statement in _RULES.get(key, _plain)(_uri(key), _Item(value))
        if statement.value != Node()
    ]
    fields = _with_licence(_with_one_date_of_issue(_without_own_identifier(fields)))
    files = [Node(text_of(field.value)) for field in fields if _is_file(field)]
    dataset = Node(None, tuple(field for field in fields if not _is_file(field)))
    publication = assemble_publication(dataset, files, Node(None, tuple(statements(housekeeping, _uri))))
    publication.warnings += warnings
    if housekeeping.get("state") in ("draft", "registered"):  # DataCite shows only "findable" ones.
        publication.unpublished_state = housekeeping["state"]
    elif data.get("version") == "DRAFT":  # As Dataverse exports a draft.
        publication.unpublished_state = "DRAFT"
    return publication


def _listed_dois(data: dict[str, Any]) -> Iterator[str]:
    """Yield the DOIs among `identifiers`, which is where the JSON of schema 4.3 has the record's own."""
    for item in map(_Item, values(data.get("identifiers"), _uri)):
        if item.peek(_SCHEME).upper() == "DOI" and parse_identifier(item.peek("identifier")).scheme == "doi":
            yield item.peek("identifier")


def _without_own_identifier(fields: list[Statement]) -> list[Statement]:
    own = {parse_identifier(text_of(item.value)).key for item in fields if item.term == _uri("doi")}
    other = native.PART_TERMS["other_identifiers"]
    return [
        item for item in fields if item.term != other or parse_identifier(text_of(item.value)).key not in own
    ]


def _with_one_date_of_issue(fields: list[Statement]) -> list[Statement]:
    """Make the date Issued the record's own date, if it lies in the publication year, which citations must give."""
    years = [item for item in fields if item.term == _uri("publicationYear")]
    year = text_of(years[0].value) if years else ""
    for field in fields:
        day = text_of(field.value)
        if field.term == native.DATE_TERMS["Issued"] and day.startswith(year) and date_type(day):
            issued = Statement(DCTERMS + "issued", field.value)
            return [issued if item is field else item for item in fields if item not in years[:1]]
    return fields


def _with_licence(fields: list[Statement]) -> list[Statement]:
    """Add a link to each licence among the rights. If none is well known, the first with a URL is the licence."""
    rights = describe(item for item in fields if item.term == native.PART_TERMS["rights"])
    linked = [item for item in rights.rights if is_web_url(item.uri or "")]
    return [*fields, *(Statement(LICENSE, Node(item.uri)) for item in rights.licences or linked[:1])]


def _is_file(field: Statement) -> bool:
    return field.term == SCHEMA + "contentUrl" and is_web_url(text_of(field.value))


class _Item:
    """One item of a DataCite list, such as a title with its type and language.

    Rules remove its fields as they use them.
    """

    def __init__(self, value: Value) -> None:
        self._text = value.text if isinstance(value, Text) else None
        self._original = value
        self.fields = list(value.fields) if isinstance(value, Node) else []

    def take(self, key: str, wanted: Callable[[str], object] = bool) -> str | None:
        """Remove and return the first text under `key` that `wanted` accepts."""
        for field in self.fields:
            if field.term == _uri(key) and wanted(text_of(field.value)):
                self.fields.remove(field)
                return text_of(field.value)
        return None

    def take_items(self, key: str) -> list["_Item"]:
        """Remove and return all the values under `key`."""
        found = [_Item(field.value) for field in self.fields if field.term == _uri(key)]
        self.fields = [field for field in self.fields if field.term != _uri(key)]
        return found

    def peek(self, key: str) -> str:
        return self._text or Node(None, tuple(self.fields)).text(_uri(key)) or ""

    def add(self, slot: str, value: Value) -> None:
        """Add a field of the default profile."""
        if value != Node():
            self.fields.append(Statement(native.FIELDS[slot][0], value))

    def value(self, key: str, iri: str | None = None) -> Value:
        """Return the text under `key`. If other fields are left, return a node with that text as its name."""
        if self._text is not None:
            return self._original
        text = self.take(key)
        name = Text(text, language_tag(self.take("lang", language_tag) or "")) if text else None
        if name and not self.fields and not iri:
            return name
        return Node(iri, (*([Statement(SCHEMA + "name", name)] if name else []), *self.fields))

    def main_value(self) -> Value:
        return self.value(next((key for key in _names().main if self.peek(key)), "name"))


def _plain(term: str, item: _Item) -> Iterator[Statement]:
    yield Statement(term, item.main_value())


def _identified(item: _Item, identifiers: list[_Item], key: str) -> Value:
    """Return a person or organisation. Its first valid identifier that has a URL becomes its IRI."""
    iri = None
    for stated in identifiers:
        found = typed_identifier(stated.peek(key), stated.peek(_SCHEME), stated.peek("schemeUri") or None)
        if iri is None and found and found.url:
            iri = found.url
            if typed_identifier(iri) == found and _has_only(stated, key, _SCHEME, "schemeUri"):
                continue  # The URL says it all.
        item.add("identifier", stated.value(key))
    return item.value("name", iri)


def _has_only(item: _Item, *keys: str) -> bool:
    return {field.term for field in item.fields} <= set(map(_uri, keys))


def _take_identifier(item: _Item, key: str) -> list[_Item]:
    """Remove the identifier that stands beside an organisation's name, and return it as an item of its own."""
    keys = (key, _SCHEME, "schemeUri") if item.fields and item.peek(key) else ()
    fields = tuple(Statement(_uri(name), Text(text)) for name in keys if (text := item.take(name)))
    return [_Item(Node(None, fields))] if fields else []


def _organisation(item: _Item, key: str) -> Value:
    return _identified(item, _take_identifier(item, key), key)


def _publisher(term: str, item: _Item) -> Iterator[Statement]:
    yield Statement(term, _organisation(item, "publisherIdentifier"))


def _agent_value(item: _Item) -> Value:
    given, family = item.peek("givenName"), item.peek("familyName")
    if not item.peek("name") and family:
        item.add("name", Text(", ".join(filter(None, (family, given)))))
    for affiliation in item.take_items("affiliation"):
        item.add("affiliation", _organisation(affiliation, "affiliationIdentifier"))
    return _identified(item, item.take_items("nameIdentifiers"), "nameIdentifier")


def _agent(term: str, item: _Item) -> Iterator[Statement]:
    yield Statement(term, _agent_value(item))


def _take_kind(item: _Item, key: str, kinds: Kinds, default: str | None) -> str | None:
    """Remove and return an item's kind. One that is not in DataCite's list stays, and counts as `Other`."""
    return kinds.find(item.take(key, kinds.find)) or ("Other" if item.fields and item.peek(key) else default)


def _title(term: str, item: _Item) -> Iterator[Statement]:
    yield Statement(native.TITLE_TERMS[_take_kind(item, "titleType", TITLE_TYPES, None)], item.value("title"))


def _description(term: str, item: _Item) -> Iterator[Statement]:
    kind = _take_kind(item, "descriptionType", DESCRIPTION_TYPES, None) or "Abstract"
    yield Statement(native.DESCRIPTION_TERMS[kind], item.value("description"))


def _date(term: str, item: _Item) -> Iterator[Statement]:
    yield Statement(
        native.DATE_TERMS[_take_kind(item, "dateType", DATE_TYPES, None) or "Other"], item.value("date")
    )


def _subject(term: str, item: _Item) -> Iterator[Statement]:
    yield Statement(KEYWORD, item.value("subject", item.take("valueUri", is_web_url)))


def _rights(term: str, item: _Item) -> Iterator[Statement]:
    yield Statement(term, item.value("rights", item.take("rightsUri", is_web_url)))


def _related(term: str, item: _Item) -> Iterator[Statement]:
    term = native.RELATION_TERMS[_take_kind(item, "relationType", RELATION_TYPES, None)]
    found = typed_identifier(item.peek("relatedIdentifier"), item.peek(_SCHEME) if item.fields else None)
    if found and found.url:
        item.take("relatedIdentifier")
        item.take(_SCHEME, lambda scheme: typed_identifier(found.text) == found)
        yield Statement(term, Node(found.url, tuple(item.fields)))
    else:
        yield Statement(term, item.value("relatedIdentifier"))


def _related_item(term: str, item: _Item) -> Iterator[Statement]:
    for identifier in item.take_items("relatedItemIdentifier"):
        text = identifier.take("relatedItemIdentifier") or identifier.peek("relatedItemIdentifier")
        item.fields += identifier.fields  # XML has its attributes beside it, and JSON inside.
        item.add("work_identifier", Text(text) if text else Node())
    for title in item.take_items("titles"):
        item.add("title", title.value("title"))
    for key, slot in (("creators", "creator"), ("contributors", "contributor")):
        for agent in item.take_items(key):
            item.add(slot, _agent_value(agent))
    for key, slot in (
        ("publicationYear", "year"),
        ("relatedItemType", "resource_type"),
        ("publisher", "publisher"),
    ):
        for part in item.take_items(key):
            item.add(slot, part.main_value())
    yield Statement(term, item.value("name"))


def _other_identifier(term: str, item: _Item) -> Iterator[Statement]:
    key = "alternateIdentifier" if item.peek("alternateIdentifier") else "identifier"
    found = typed_identifier(item.peek(key), item.peek(_SCHEME) if item.fields else None)
    if found and typed_identifier(found.text) == found and _has_only(item, key, _SCHEME):
        yield Statement(native.PART_TERMS["other_identifiers"], Text(found.text))
    else:
        yield Statement(native.PART_TERMS["other_identifiers"], item.value(key))


def _place(term: str, item: _Item) -> Iterator[Statement]:
    """Convert coordinates to WKT. If any is not understood, the place stays as it was stated."""
    names = [name.value("name") for name in item.take_items("geoLocationPlace")]
    yield from (Statement(term, name) for name in names[1:])
    if names and not item.fields:
        yield Statement(term, names[0])
        return
    item.add("name", names[0] if names else Node())
    stated = Statement(term, item.value("name"))
    restated = to_statements(describe([stated]))
    yield from restated if _words([stated]) <= _words(restated) else [stated]


def _words(found: list[Statement]) -> set[str | float]:
    """Return the words and numbers in statements, so that two spellings of them can be compared."""
    texts = (text_of(value) for item in found for value in walk_value(item.value))
    words = (word for text in texts for word in re.findall(r"[^\s(),]+", text))
    return {float(word) if re.fullmatch(r"-?[0-9]+(\.[0-9]*)?", word) else word for word in words}


def _types(term: str, item: _Item) -> Iterator[Statement]:
    names = (item.take("resourceTypeGeneral"), item.take("resourceType"))
    yield from (Statement(DCTERMS + "type", Text(name)) for name in dict.fromkeys(names) if name)
    yield Statement(term, item.value("name"))


def _funding(term: str, item: _Item) -> Iterator[Statement]:
    """Convert a funding reference. It stays a compound value even if it has only an award title."""
    identifiers, name = _take_identifier(item, "funderIdentifier"), item.take("funderName")
    funder = _Item(Node(None, (Statement(_uri("name"), Text(name)),) if name else ()))
    item.add("funder", _identified(funder, identifiers, "funderIdentifier"))
    yield Statement(term, Node(None, tuple(item.fields)) if item.fields else item.value("name"))


def _identifier(term: str, item: _Item) -> Iterator[Statement]:
    """Convert a DOI to its citable form, so that it matches the record's and is not stated twice."""
    text = item.peek("identifier")
    yield Statement(
        term, Text(parse_identifier(text).text) if text and not item.fields else item.value("name")
    )


_RULES = {
    "alternateIdentifiers": _other_identifier,
    "contributors": _agent,
    "creators": _agent,
    "dates": _date,
    "descriptions": _description,
    "doi": _identifier,
    "fundingReferences": _funding,
    "geoLocations": _place,
    "id": _identifier,
    "identifier": _identifier,
    "identifiers": _other_identifier,
    "publisher": _publisher,
    "relatedIdentifiers": _related,
    "relatedItems": _related_item,
    "rightsList": _rights,
    "subjects": _subject,
    "titles": _title,
    "types": _types,
}
