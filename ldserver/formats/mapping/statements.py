"""Writes `DatasetMetadata` as statements in the default profile's terms. `describe` reads them back unchanged.

A reader of a format that has no URIs of its own builds a `DatasetMetadata`, and stores these statements.
"""

from collections.abc import Iterable, Iterator

from ldserver.formats.mapping import native
from ldserver.formats.mapping.parts import ACCESS_RIGHT_URIS, ITEM_DETAILS
from ldserver.model.metadata.dataset import (
    Agent,
    DatasetMetadata,
    Funding,
    Organisation,
    RelatedItem,
    Relation,
    Rights,
    Subject,
)
from ldserver.model.metadata.identifiers import TypedIdentifier, typed_identifier
from ldserver.model.metadata.places import Place, degrees
from ldserver.model.profiles.terms import SUBJECT
from ldserver.model.values import Node, Statement, Text, Value

_Given = str | Value | Iterable[Value] | None
_AGENT_KINDS = {"person": "Personal", "organisation": "Organizational", None: None}


def to_statements(metadata: DatasetMetadata) -> list[Statement]:
    """The identifier is not among them, since it belongs to the record."""
    return [Statement(term, value) for term, value in _pairs(metadata)]


def _pairs(metadata: DatasetMetadata) -> Iterator[tuple[str, Value]]:
    terms = native.PART_TERMS
    yield from ((native.TITLE_TERMS[item.kind], Text(item.text, item.language)) for item in metadata.titles)
    yield from ((terms["creators"], _agent(item)) for item in metadata.creators)
    yield from ((terms["contributors"], _agent(item)) for item in metadata.contributors)
    if metadata.publisher:
        yield terms["publisher"], _organisation(metadata.publisher)
    for item in metadata.descriptions:
        yield native.DESCRIPTION_TERMS[item.kind], Text(item.text, item.language)
    yield from (
        (terms["subjects"] if item.is_keyword else SUBJECT, _subject(item)) for item in metadata.subjects
    )
    for date in metadata.dates:
        yield native.DATE_TERMS[date.kind], _named(date.value, information=date.information)
    for place in metadata.places:
        yield terms["places"] if place.geometries else native.PLACE_NAME, _place(place)
    yield from (
        (terms["variables"], _named(item.name, iri=item.uri, unit=item.unit)) for item in metadata.variables
    )
    yield from ((terms["funding"], _funding(item)) for item in metadata.funding)
    yield from ((terms["other_identifiers"], _identifier(item)) for item in metadata.other_identifiers)
    yield from ((native.RELATION_TERMS[item.type], _relation(item)) for item in metadata.relations)
    yield from ((terms["related_items"], _related_item(item)) for item in metadata.related_items)
    yield from ((terms["licences"], _licence(item)) for item in metadata.licences)
    yield from ((terms["rights"], _rights(item)) for item in metadata.rights)
    if metadata.access_right:
        yield native.ACCESS_RIGHTS, Node(ACCESS_RIGHT_URIS[metadata.access_right][0])
    kind = metadata.resource_type
    texts = {
        "published": [metadata.published],
        "version": [metadata.version],
        "resource_type": [kind.general, kind.detail] if kind else [],
        "languages": metadata.languages,
        "sizes": metadata.sizes,
        "formats": metadata.formats,
        "embargo_end": [metadata.embargo_end and metadata.embargo_end.isoformat()],
    }
    yield from ((terms[part], Text(text)) for part, found in texts.items() for text in found if text)


def _fields(**slots: _Given) -> tuple[Statement, ...]:
    fields = []
    for slot, given in slots.items():
        values = (
            [Text(given)] if isinstance(given, str) else [given] if isinstance(given, Text | Node) else given
        )
        fields += [Statement(native.FIELDS[slot][0], value) for value in values or () if value != Text("")]
    return tuple(fields)


def _named(name: str | None, language: str | None = None, iri: str | None = None, **slots: _Given) -> Value:
    """Return plain text where a name is all that there is."""
    text, fields = Text(name or "", language), _fields(**slots)
    return Node(iri, (*_fields(name=text), *fields)) if iri or fields else text


def _shows_its_scheme(identifier: TypedIdentifier) -> bool:
    return typed_identifier(identifier.text) == identifier


def _identifier(identifier: TypedIdentifier) -> Value:
    if _shows_its_scheme(identifier):
        return Text(identifier.text)
    return _named(identifier.text, identifier_scheme=identifier.scheme, scheme_uri=identifier.scheme_uri)


def _identified(
    name: str, language: str | None, identifiers: tuple[TypedIdentifier, ...], **slots: _Given
) -> Value:
    """The first identifier becomes the value's IRI. It is stated again if it says more than its URL."""
    iri = identifiers[0].url if identifiers else None
    rest = identifiers[1:] if iri and _shows_its_scheme(identifiers[0]) else identifiers
    return _named(name, language, iri, identifier=map(_identifier, rest), **slots)


def _organisation(organisation: Organisation) -> Value:
    identifiers = (organisation.identifier,) if organisation.identifier else ()
    return _identified(organisation.name, organisation.language, identifiers)


def _agent(agent: Agent) -> Value:
    return _identified(
        agent.name,
        agent.language,
        agent.identifiers,
        agent_kind=_AGENT_KINDS[agent.kind],
        given_name=agent.given_name,
        family_name=agent.family_name,
        affiliation=map(_organisation, agent.affiliations),
        role=agent.role,
    )


def _subject(subject: Subject) -> Value:
    return _named(
        subject.label,
        subject.language,
        subject.uri,
        subject_scheme=subject.scheme,
        scheme_uri=subject.scheme_uri,
        subject_code=subject.code,
    )


def _place(place: Place) -> Value:
    inside = place.inside and Node(
        None, _fields(longitude=degrees(place.inside[0]), latitude=degrees(place.inside[1]))
    )
    return _named(place.name, iri=place.uri, wkt=map(Text, place.geometries), inside=inside)


def _funding(funding: Funding) -> Value:
    funder = _organisation(funding.funder) if funding.funder else None
    return Node(
        None,
        _fields(
            funder=funder,
            award_number=funding.award_number,
            name=funding.award_title,
            award_uri=funding.award_uri,
        ),
    )


def _relation_fields(relation: Relation) -> dict[str, _Given]:
    identifier = relation.identifier
    return {
        "identifier_scheme": identifier.scheme if identifier and not _shows_its_scheme(identifier) else None,
        "resource_type": relation.resource_type,
        "information": relation.information,
        "metadata_scheme": relation.metadata_scheme,
        "scheme_uri": relation.scheme_uri,
        "scheme_type": relation.scheme_type,
    }


def _relation(relation: Relation) -> Value:
    url = relation.identifier.url if relation.identifier else None
    other = relation.identifier.value if relation.identifier and not url else None
    return _named(relation.citation, None, url, work_identifier=other, **_relation_fields(relation))


def _related_item(item: RelatedItem) -> Value:
    identifier = item.relation.identifier
    fields = _fields(
        relation_type=item.relation.type,
        work_identifier=identifier.text if identifier else None,
        title=[_named(title.text, title.language, kind=title.kind) for title in item.titles],
        creator=map(_agent, item.creators),
        contributor=map(_agent, item.contributors),
        **_relation_fields(item.relation),
        **{slot: getattr(item, slot) for slot in ITEM_DETAILS},
    )
    return Node(None, fields)


def _licence(licence: Rights) -> Value:
    """A licence is never bare text, which the term would take for an address."""
    value = _rights(licence)
    return Node(None, _fields(name=value)) if isinstance(value, Text) else value


def _rights(rights: Rights) -> Value:
    code = rights.identifier
    return _named(
        rights.text,
        rights.language,
        rights.uri,
        rights_identifier=code.value if code else None,
        identifier_scheme=code.scheme if code else None,
        scheme_uri=code.scheme_uri if code else None,
    )
