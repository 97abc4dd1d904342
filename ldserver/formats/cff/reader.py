"""Reader of `CITATION.cff`, versions 1.0 to 1.2."""

import re
from collections.abc import Iterator

from ldserver.formats.reading.from_metadata import agent, licence, publication_date, source_record
from ldserver.formats.reading.json_object import JsonObject
from ldserver.formats.reading.source import InputFile
from ldserver.formats.syntax.yaml_parser import parse_yaml
from ldserver.model.errors import Unreadable
from ldserver.model.metadata.dataset import (
    Agent,
    DatasetMetadata,
    Description,
    Organisation,
    Relation,
    ResourceType,
    Rights,
    Subject,
    Title,
)
from ldserver.model.metadata.identifiers import TypedIdentifier
from ldserver.model.source_records import SourceRecord

_VERSION_LINE = re.compile(r"""^["']?cff-version["']?[ \t]*:""", re.M)
_SCHEMES = {"doi": "DOI", "url": "URL", "swh": "SWHID"}
_WORK_TYPES = {
    "article": "JournalArticle",
    "book": "Book",
    "conference-paper": "ConferencePaper",
    "data": "Dataset",
    "database": "Dataset",
    "proceedings": "ConferenceProceeding",
    "report": "Report",
    "software": "Software",
    "standard": "Standard",
    "thesis": "Dissertation",
}


def read(source: InputFile) -> list[SourceRecord]:
    if isinstance(source.json, dict) and "cff-version" in source.json:
        data = JsonObject(source.json)
    elif source.syntax == "text" and _VERSION_LINE.search(source.text):
        data = JsonObject(parse_yaml(source.text))
    else:
        return []
    if "title" not in data:
        raise Unreadable("The CITATION.cff has no title.", code="no_title")
    data.skip("cff-version")
    identifiers = _identifiers(data)
    doi = next((item for item in identifiers if item.scheme == "DOI"), None)
    repository = data.identifier("repository-code")
    links = {
        "IsSupplementTo": repository,
        "IsDescribedBy": data.identifier("url"),
        None: data.identifier("repository-artifact"),
    }
    metadata = DatasetMetadata(
        identifier=doi,
        titles=tuple(map(Title, data.texts("title"))),
        creators=tuple(_agents(data, "authors")),
        contributors=tuple(_agents(data, "contact", "ContactPerson")),
        published=publication_date(data.text("date-released"), data.warnings),
        version=data.text("version"),
        resource_type=ResourceType("Dataset" if data.text("type") == "dataset" else "Software"),
        descriptions=tuple(map(Description, data.texts("abstract"))),
        subjects=tuple(map(Subject, data.texts("keywords"))),
        other_identifiers=tuple(item for item in identifiers if item != doi),
        relations=(
            *(Relation(kind, link) for kind, link in links.items() if link),
            *_works(data, "preferred-citation", "IsDescribedBy"),
            *_works(data, "references", "References"),
        ),
        licences=tuple(_licences(data)),
    )
    record = source_record("cff", metadata, data.rest(), warnings=data.warnings)
    if repository:  # One repository may hold several works.
        record.key = f"cff:{repository.text} {metadata.title}"
    return [record]


def _identifiers(data: JsonObject) -> list[TypedIdentifier]:
    found = [data.identifier("doi", "DOI")]
    for item in data.objects("identifiers"):
        found.append(identifier := item.identifier("value", _SCHEMES.get(item.text("type") or "")))
        item.label = identifier.text if identifier else None
    return list(dict.fromkeys(filter(None, found)))


def _agents(data: JsonObject, key: str, role: str | None = None) -> Iterator[Agent]:
    """An entity has a `name`. A person has the parts of one, or only an alias."""
    yield from (Agent(name, role=role) for name in data.texts(key))
    for item in data.objects(key):
        entity, given = item.text("name"), item.text("given-names")
        family = " ".join(filter(None, (item.text("name-particle"), item.text("family-names")))) or None
        personal = ", ".join(filter(None, (family, given, item.text("name-suffix"))))
        if found := agent(
            entity or personal or item.text("alias"),
            "organisation" if entity and not personal else "person",
            given=given,
            family=family,
            identifiers=[item.identifier("orcid", "ORCID")],
            affiliations=map(Organisation, item.texts("affiliation")),
            role=role,
        ):
            item.label = found.name
            yield found


def _works(data: JsonObject, key: str, relation_type: str) -> Iterator[Relation]:
    """Yield a relation for each reference. Its other details stay unread."""
    for item in data.objects(key):
        item.label, kind = item.text("title"), item.text("type")
        if kind not in _WORK_TYPES:
            item.note("type", kind)
        identifier = next(iter(_identifiers(item)), None) or item.identifier("url")
        authors = "; ".join(author.name for author in _agents(item, "authors"))
        year = item.text("year")
        parts = (
            f"{authors} ({year})" if authors and year else authors or year,
            item.label,
            _place_in_journal(item),
        )
        citation = " ".join(part if part[-1] in ".?!" else f"{part}." for part in parts if part)
        if identifier or citation:
            yield Relation(relation_type, identifier, citation or None, _WORK_TYPES.get(kind or ""))


def _place_in_journal(work: JsonObject) -> str | None:
    """Such as `Ecology, 5(45), 12-19`."""
    if not (journal := work.text("journal")):
        return None
    volume, issue = work.text("volume") or "", work.text("issue")
    pages = "-".join(filter(None, (work.text("start"), work.text("end"))))
    return ", ".join(filter(None, (journal, f"{volume}({issue})" if issue else volume, pages)))


def _licences(data: JsonObject) -> Iterator[Rights]:
    """`license-url` is for a licence that is not in the SPDX list."""
    codes = data.texts("license")
    found = [licence(code) for code in codes] or [licence(None, data.text("license-url"))]
    return filter(None, found)
