"""Zenodo's own shape of metadata: that of its API's records and depositions, and of a `.zenodo.json`."""

from collections.abc import Iterator

from ldserver.formats.invenio import vocabularies
from ldserver.formats.mapping.kinds import CONTRIBUTOR_TYPES, DATE_TYPES, RELATION_TYPES
from ldserver.formats.reading.from_metadata import agent, left_out, licence, publication_date, web_url
from ldserver.formats.reading.json_object import JsonObject
from ldserver.model.metadata.dataset import (
    AccessRight,
    Agent,
    DatasetMetadata,
    Date,
    Description,
    Funding,
    Organisation,
    Relation,
    ResourceType,
    Rights,
    Subject,
    Title,
)
from ldserver.model.metadata.languages import language_code
from ldserver.model.metadata.places import Place
from ldserver.model.wkt import point

_ACCESS_RIGHTS: dict[str, AccessRight] = {"open": "open", "embargoed": "embargoed", "closed": "metadata only"}
_DESCRIPTIONS = {"description": "Abstract", "method": "Methods", "notes": "Other"}
_OLD_LICENCE_IDS = {"cc-zero": "CC0-1.0", "mit-license": "MIT", "apache2.0": "Apache-2.0"}


def read_metadata(data: JsonObject) -> DatasetMetadata:
    stated = (data.text("access_right") or "").lower()
    access_right = _ACCESS_RIGHTS.get(stated, "restricted") if stated else None
    embargo_end = vocabularies.embargo_end(data.text("embargo_date"))
    data.skip("access_right_category", "relations")
    relations, alternates = _related(data)
    publisher = data.text("imprint_publisher")
    return DatasetMetadata(
        identifier=data.identifier("doi", "DOI"),
        titles=tuple(map(Title, data.texts("title"))),
        creators=(*map(Agent, data.texts("creators")), *_agents(data, "creators")),
        contributors=(
            *_agents(data, "contributors"),
            *_agents(data, "thesis_supervisors", "Supervisor"),
            *_agents(data.child("thesis"), "supervisors", "Supervisor"),
        ),
        publisher=Organisation(publisher) if publisher else None,
        published=publication_date(data.text("publication_date"), data.warnings),
        version=data.text("version"),
        resource_type=_resource_type(data),
        descriptions=tuple(
            Description(text, kind) for key, kind in _DESCRIPTIONS.items() for text in data.texts(key)
        ),
        subjects=(*map(Subject, data.texts("keywords")), *_subjects(data)),
        languages=tuple(language_code(code) or code for code in data.texts("language")),
        dates=tuple(_dates(data)),
        places=tuple(_places(data)),
        funding=tuple(item for item in map(_funding, data.objects("grants")) if item != Funding()),
        other_identifiers=tuple(
            filter(None, map(vocabularies.identifier, [*data.objects("alternate_identifiers"), *alternates]))
        ),
        relations=(*relations, *(Relation("References", citation=text) for text in data.texts("references"))),
        related_items=vocabularies.journal(_journal(data)),
        licences=tuple(_licences(data)),
        access_right=access_right,
        embargo_end=embargo_end if access_right in ("embargoed", None) else None,
    )


def _agents(data: JsonObject, key: str, role: str | None = None) -> Iterator[Agent]:
    """Zenodo does not say whether a name is a person's or an organisation's."""
    for item in data.objects(key):
        stated = item.text("type")
        if stated and not CONTRIBUTOR_TYPES.find(stated):
            item.note("type", stated)
        if found := agent(
            item.text("name"),
            identifiers=[item.identifier("orcid", "ORCID"), item.identifier("gnd", "GND")],
            affiliations=map(Organisation, item.texts("affiliation")),
            role=CONTRIBUTOR_TYPES.find(stated) or role,
        ):
            item.label = found.name
            yield found


def _resource_type(data: JsonObject) -> ResourceType | None:
    stated = data.child("resource_type")
    main = stated.text("type", "id") or data.text("upload_type", "resource_type")
    subtype = stated.text("subtype") or data.text(f"{main}_type")
    return vocabularies.resource_type("-".join(filter(None, (main, subtype))), stated.text("title"))


def _subjects(data: JsonObject) -> Iterator[Subject]:
    for item in data.objects("subjects"):
        code, scheme = item.text("identifier"), item.text("scheme")
        if label := item.text("term") or code:
            uri = web_url(code)
            yield Subject(label, uri, None if scheme == "url" else scheme, code=None if uri else code)


def _dates(data: JsonObject) -> Iterator[Date]:
    for item in data.objects("dates"):
        start, end = item.text("start") or "", item.text("end") or ""
        if value := (start if start == end else f"{start}/{end}") or item.text("date"):
            yield Date(DATE_TYPES.find(item.text("type")) or "Other", value, item.text("description"))


def _places(data: JsonObject) -> Iterator[Place]:
    for item in data.objects("locations"):
        item.label, longitude, latitude = item.text("place"), item.text("lon"), item.text("lat")
        wkt = point(longitude, latitude)
        if (longitude or latitude) and not wkt:
            item.warnings.append(left_out("The position of a location is not on Earth"))
        if item.label or wkt:
            yield Place(item.label, shapes=(wkt,) if wkt else ())


def _funding(item: JsonObject) -> Funding:
    """A grant's id is its funder's DOI or ROR, `::` and its number."""
    code, _, number = (item.text("id", "internal_id") or "").rpartition("::")
    funder = item.child("funder")
    name, identifier = funder.text("name"), vocabularies.funder_identifier(funder.text("doi") or code)
    item.skip("links")
    funder.skip("links")
    number, title = item.text("code") or number, item.text("title")
    item.label = title or number
    return Funding(
        Organisation(name or "", identifier) if name or identifier else None,
        number or None,
        title,
        web_url(item.text("url")),
    )


def _related(data: JsonObject) -> tuple[list[Relation], list[JsonObject]]:
    """Return the relations, and the items that give another identifier of the record itself."""
    relations, alternates = [], []
    for item in data.objects("related_identifiers"):
        stated = item.text("relation")
        if stated == "isAlternateIdentifier":
            alternates.append(item)
        elif identifier := vocabularies.identifier(item):
            # Zenodo misspelled this relation for years.
            kind = "IsOriginalFormOf" if stated == "isOrignialFormOf" else RELATION_TYPES.find(stated)
            general = vocabularies.general_type(item.text("resource_type"))
            relations.append(
                Relation(kind, identifier, resource_type=general, information=None if kind else stated)
            )
    return relations, alternates


def _journal(data: JsonObject) -> JsonObject:
    """A record has an object for the journal, and a deposition has a key for each of its parts."""
    if "journal_title" not in data:
        return data.child("journal")
    parts = {key: data.text(f"journal_{key}") for key in ("title", "volume", "issue", "pages")}
    return JsonObject(parts, data.warnings)


def _licences(data: JsonObject) -> Iterator[Rights]:
    stated = [
        *((code, None, None) for code in data.texts("license")),
        *((item.text("id"), item.text("url"), item.text("title")) for item in data.objects("license")),
    ]
    for code, url, title in stated:
        if found := licence(_OLD_LICENCE_IDS.get((code or "").lower(), code), url, title):
            yield found
