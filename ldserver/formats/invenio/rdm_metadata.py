"""The `metadata` of an InvenioRDM record, as invenio-rdm-records serialises it."""

from collections.abc import Iterator

from ldserver.formats.invenio import vocabularies
from ldserver.formats.mapping.kinds import (
    CONTRIBUTOR_TYPES,
    DATE_TYPES,
    DESCRIPTION_TYPES,
    RELATION_TYPES,
    TITLE_TYPES,
    Kinds,
)
from ldserver.formats.rdf.graph import language_tag
from ldserver.formats.reading.from_metadata import agent, left_out, licence, publication_date, web_url
from ldserver.formats.reading.geojson import geometry_wkt
from ldserver.formats.reading.json_object import JsonObject
from ldserver.model.metadata.dataset import (
    Agent,
    AgentKind,
    DatasetMetadata,
    Date,
    Description,
    Funding,
    Organisation,
    Relation,
    Rights,
    Subject,
    Title,
)
from ldserver.model.metadata.languages import language_code
from ldserver.model.metadata.places import Place

_AGENT_KINDS: dict[str | None, AgentKind] = {"personal": "person", "organizational": "organisation"}
_GAZETTEERS = {"geonames": "https://sws.geonames.org/{}/", "wikidata": "http://www.wikidata.org/entity/{}"}


def read_metadata(data: JsonObject) -> DatasetMetadata:
    kind, publisher, published = (
        data.child("resource_type"),
        data.text("publisher"),
        data.text("publication_date"),
    )
    return DatasetMetadata(
        titles=(*map(Title, data.texts("title")), *_other_titles(data)),
        creators=tuple(filter(None, map(_agent, data.objects("creators")))),
        contributors=tuple(filter(None, map(_agent, data.objects("contributors")))),
        publisher=Organisation(publisher) if publisher else None,
        published=publication_date(published, data.warnings),
        version=data.text("version"),
        resource_type=vocabularies.resource_type(kind.text("id"), _translated(kind, "title")),
        descriptions=(*map(Description, data.texts("description")), *_other_descriptions(data)),
        subjects=tuple(filter(None, map(_subject, data.objects("subjects")))),
        languages=tuple(
            language_code(code) or code for item in data.objects("languages") if (code := _code(item))
        ),
        dates=(*([Date("Issued", published)] if published and "/" in published else []), *_dates(data)),
        places=tuple(filter(None, map(_place, data.child("locations").objects("features")))),
        funding=tuple(item for item in map(_funding, data.objects("funding")) if item != Funding()),
        other_identifiers=tuple(filter(None, map(vocabularies.identifier, data.objects("identifiers")))),
        relations=tuple(_relations(data)),
        sizes=tuple(data.texts("sizes")),
        formats=tuple(data.texts("formats")),
        licences=tuple(filter(None, map(_licence, data.objects("rights")))),
        rights=tuple(map(Rights, data.texts("copyright"))),
    )


def _code(item: JsonObject) -> str | None:
    """Return the id of an entry in a vocabulary. Its title only translates the id."""
    if code := item.text("id"):
        item.skip("title")
    return code


def _kind(item: JsonObject, key: str, kinds: Kinds) -> str | None:
    """A repository may add kinds of its own. Such a one is `Other`, and its title stays unread."""
    entry = item.child(key)
    code = entry.text("id")
    if known := kinds.find(code):
        entry.skip("title")
    elif code:
        item.note(key, code)
    return known or ("Other" if code else None)


def _translated(item: JsonObject, key: str) -> str | None:
    """Return the English of a text that is given by language, or else the first."""
    found = item.take(key)
    if isinstance(found, dict):
        found = found.get("en") or next(iter(found.values()), None)
    return found.strip() or None if isinstance(found, str) else None


def _language(item: JsonObject) -> str | None:
    code = language_code(_code(item.child("lang")) or "")
    return language_tag(code) if code else None


def _other_titles(data: JsonObject) -> Iterator[Title]:
    for item in data.objects("additional_titles"):
        if text := item.text("title"):
            yield Title(text, _kind(item, "type", TITLE_TYPES) or "Other", _language(item))


def _other_descriptions(data: JsonObject) -> Iterator[Description]:
    for item in data.objects("additional_descriptions"):
        if text := item.text("description"):
            yield Description(text, _kind(item, "type", DESCRIPTION_TYPES) or "Other", _language(item))


def _dates(data: JsonObject) -> Iterator[Date]:
    for item in data.objects("dates"):
        if value := item.text("date"):
            yield Date(_kind(item, "type", DATE_TYPES) or "Other", value, item.text("description"))


def _agent(item: JsonObject) -> Agent | None:
    who = item.child("person_or_org")
    found = agent(
        who.text("name"),
        _AGENT_KINDS.get(who.text("type")),
        given=who.text("given_name"),
        family=who.text("family_name"),
        identifiers=map(vocabularies.identifier, who.objects("identifiers")),
        affiliations=filter(None, map(_organisation, item.objects("affiliations"))),
        role=_kind(item, "role", CONTRIBUTOR_TYPES),
    )
    item.label = found.name if found else None
    return found


def _organisation(item: JsonObject) -> Organisation | None:
    """The other identifiers of an organisation that has a ROR are the registry's, and not the record's."""
    name, code = item.text("name"), item.text("id")
    identifier = vocabularies.funder_identifier(code)
    if identifier:
        item.skip("identifiers")
    elif listed := item.objects("identifiers"):
        identifier = vocabularies.identifier(listed[0])
    if code and name and not identifier:
        item.note("id", code)
    item.label = name
    return Organisation(name or ("" if identifier else code or ""), identifier) if name or code else None


def _subject(item: JsonObject) -> Subject | None:
    code = item.text("id")
    item.label = item.text("subject") or code
    uri = web_url(code)
    return Subject(item.label, uri, item.text("scheme"), code=None if uri else code) if item.label else None


def _place(item: JsonObject) -> Place | None:
    name, geometry, uri = item.text("place"), item.take("geometry"), None
    wkt = geometry_wkt(geometry)
    if geometry and not wkt:
        item.warnings.append(left_out("The geometry of a location is not valid GeoJSON"))
    for entry in item.objects("identifiers")[:1]:
        if found := vocabularies.identifier(entry):
            uri = found.url or web_url(_GAZETTEERS.get(found.scheme or "", "").format(found.value))
            if not uri:
                item.note("identifier", found.value)
    item.label = name
    return Place(name, uri, shapes=(wkt,) if wkt else ()) if name or uri or wkt else None


def _funding(item: JsonObject) -> Funding:
    award = item.child("award")
    in_id = (award.text("id") or "").rpartition("::")[2]
    listed = [vocabularies.identifier(entry) for entry in award.objects("identifiers")[:1]]
    number, title = award.text("number") or in_id or None, _translated(award, "title")
    award.label = title or number
    uri = next((entry.url for entry in listed if entry), None)
    return Funding(_organisation(item.child("funder")), number, title, uri)


def _relations(data: JsonObject) -> Iterator[Relation]:
    for item in data.objects("related_identifiers"):
        kind = _kind(item, "relation_type", RELATION_TYPES)
        general = vocabularies.general_type(_code(item.child("resource_type")))
        if identifier := vocabularies.identifier(item):
            yield Relation(kind, identifier, resource_type=general)
    for item in data.objects("references"):
        citation, identifier = item.text("reference"), vocabularies.identifier(item)
        if citation or identifier:
            yield Relation("References", identifier, citation)


def _licence(item: JsonObject) -> Rights | None:
    props = item.child("props")
    found = licence(item.text("id"), item.text("link") or props.text("url"), _translated(item, "title"))
    item.skip("icon")
    props.skip("scheme")
    if found and found.spdx_id:
        item.skip("description")
    item.label = found.text if found else None
    return found
