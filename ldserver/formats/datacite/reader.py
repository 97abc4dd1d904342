"""Reader of DataCite metadata: the XML of kernels 3 and 4, its JSON, and the replies of the REST API."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from msgspec import Struct

from ldserver.formats.bundled import load_vocabulary
from ldserver.formats.datacite.xml_reader import resources
from ldserver.formats.rdf.graph import language_tag
from ldserver.formats.rdf.plain_json import statements, values
from ldserver.formats.reading.assembly import assemble_publication
from ldserver.formats.reading.source import InputFile
from ldserver.formats.syntax.json_parser import as_list
from ldserver.model.dates import date_type
from ldserver.model.identifiers import orcid_url, parse_identifier
from ldserver.model.iris import DCTERMS, SCHEMA, is_web_url, local_iri
from ldserver.model.messages import Keyword, Message
from ldserver.model.profiles.builder import term_name_from
from ldserver.model.profiles.terms import DESCRIPTION, KEYWORD, LICENSE, TITLE
from ldserver.model.source_records import SourceRecord
from ldserver.model.values import Node, Statement, Text, Value, text_of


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
    return _names().uris.get(key) or local_iri("terms", "datacite", key)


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
    fields: list[Statement] = []
    used: set[str] = set()
    for key, content in data.items():
        for value in values(content, _uri):
            found = [
                item
                for item in _RULES.get(key, _plain)(_uri(key), _Item(value), used)
                if item.value != Node()
            ]
            fields += found
            used.update(item.term for item in found)
    files = [Node(text_of(field.value)) for field in fields if _is_file(field)]
    dataset = Node(None, tuple(field for field in fields if not _is_file(field)))
    publication = assemble_publication(dataset, files, Node(None, tuple(statements(housekeeping, _uri))))
    publication.warnings += warnings
    if housekeeping.get("state") in ("draft", "registered"):  # DataCite shows only "findable" ones.
        publication.unpublished_state = housekeeping["state"]
    return publication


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

    def peek(self, key: str) -> str:
        return self._text or Node(None, tuple(self.fields)).text(_uri(key)) or ""

    def value(self, key: str, iri: str | None = None) -> Value:
        """Return the text under `key`. If other fields are left, return a node with that text as its name."""
        if self._text is not None:
            return self._original
        text = self.take(key)
        name = Text(text, language_tag(self.take("lang", language_tag) or "")) if text else None
        if name and not self.fields and not iri:
            return name
        fields = [
            Statement(field.term, _plain_value(field.term, _Item(field.value))) for field in self.fields
        ]
        return Node(iri, (*([Statement(SCHEMA + "name", name)] if name else []), *fields))


def _plain_value(term: str, item: _Item) -> Value:
    """Convert an item that has no rule of its own. An affiliation or publisher with a URL becomes a link."""
    iri = item.take("affiliationIdentifier", is_web_url) or item.take("publisherIdentifier", is_web_url)
    return item.value(next((key for key in _names().main if item.peek(key)), "name"), iri)


def _plain(term: str, item: _Item, used: set[str]) -> Iterator[Statement]:
    yield Statement(term, _plain_value(term, item))


def _agent(term: str, item: _Item, used: set[str]) -> Iterator[Statement]:
    given, family = item.peek("givenName"), item.peek("familyName")
    if not item.peek("name") and family:
        item.fields.append(Statement(_uri("name"), Text(", ".join(filter(None, (family, given))))))
    identifiers = [field for field in item.fields if field.term == _uri("nameIdentifiers")]
    texts = ((field, _Item(field.value).peek("nameIdentifier")) for field in identifiers)
    for field, text in texts:
        if is_web_url(url := orcid_url(text) or text):
            item.fields.remove(field)  # The URL already shows the scheme.
            yield Statement(term, item.value("name", url))
            return
    yield Statement(term, item.value("name"))


def _title(term: str, item: _Item, used: set[str]) -> Iterator[Statement]:
    kind = item.take("titleType")
    if kind is None:
        term = _uri("alternativeTitle") if TITLE in used else TITLE
    else:
        term = _uri("otherTitle" if kind == "Other" else term_name_from(kind))
    yield Statement(term, item.value("title"))


def _description(term: str, item: _Item, used: set[str]) -> Iterator[Statement]:
    kind = item.take("descriptionType") or "Abstract"
    term = {"Abstract": DESCRIPTION, "Other": _uri("otherDescription")}.get(kind) or _uri(
        term_name_from(kind)
    )
    yield Statement(term, item.value("description"))


def _date(term: str, item: _Item, used: set[str]) -> Iterator[Statement]:
    kind = item.take("dateType") or "Other"
    value = item.value("date")
    dublin_core = {"Created": DCTERMS + "created", "Issued": DCTERMS + "issued"}.get(kind)
    if dublin_core and dublin_core not in used and date_type(text_of(value)):
        yield Statement(dublin_core, value)
    else:  # Also a range, or a year BCE, which a date term would refuse.
        yield Statement(
            _uri("creationPeriod" if kind == "Created" else term_name_from(f"date {kind}")), value
        )


def _subject(term: str, item: _Item, used: set[str]) -> Iterator[Statement]:
    yield Statement(KEYWORD, item.value("subject", item.take("valueUri", is_web_url)))


def _rights(term: str, item: _Item, used: set[str]) -> Iterator[Statement]:
    url = item.take("rightsUri", is_web_url)
    if url and LICENSE not in used:
        yield Statement(LICENSE, Node(url))
    yield Statement(term, item.value("rights", url))


def _related(term: str, item: _Item, used: set[str]) -> Iterator[Statement]:
    term = _uri(term_name_from(item.take("relationType") or "relatedIdentifier"))
    url = parse_identifier(item.peek("relatedIdentifier")).text
    if is_web_url(url) and item.take("relatedIdentifierType", ("DOI", "Handle", "ARK", "URL").__contains__):
        item.take("relatedIdentifier")
        yield Statement(term, Node(url, tuple(item.fields)))
    else:
        yield Statement(term, item.value("relatedIdentifier"))


def _types(term: str, item: _Item, used: set[str]) -> Iterator[Statement]:
    names = (item.take("resourceTypeGeneral"), item.take("resourceType"))
    yield from (Statement(DCTERMS + "type", Text(name)) for name in dict.fromkeys(names) if name)
    yield Statement(term, item.value("name"))


def _funding(term: str, item: _Item, used: set[str]) -> Iterator[Statement]:
    """Convert a funding reference. It stays a compound value even if it has only an award title."""
    yield Statement(term, Node(None, tuple(item.fields)) if item.fields else item.value("name"))


def _identifier(term: str, item: _Item, used: set[str]) -> Iterator[Statement]:
    """Convert a DOI to its citable form, so that it matches the record's and is not stated twice."""
    text = item.peek("identifier")
    yield Statement(
        term, Text(parse_identifier(text).text) if text and not item.fields else item.value("name")
    )


_RULES = {
    "contributors": _agent,
    "creators": _agent,
    "dates": _date,
    "descriptions": _description,
    "doi": _identifier,
    "fundingReferences": _funding,
    "id": _identifier,
    "identifier": _identifier,
    "relatedIdentifiers": _related,
    "rightsList": _rights,
    "subjects": _subject,
    "titles": _title,
    "types": _types,
}
