"""A random description, written as DCAT-AP or oai_dc and read again, keeps all that the format can hold."""

from datetime import UTC, datetime

from hypothesis import Phase, given, settings
from msgspec import Struct
from msgspec.structs import asdict, fields, replace

from ldserver.formats.dcat import properties
from ldserver.formats.dcat import writer as dcat_writer
from ldserver.formats.dublin_core import writer as dublin_core_writer
from ldserver.formats.mapping.statements import to_statements
from ldserver.formats.writing.export import Export
from ldserver.model.iris import Base
from ldserver.model.metadata.dataset import Agent, Date, Organisation, Relation, ResourceType, Title
from ldserver.model.metadata.places import Place
from ldserver.model.versions import Version
from tests.support.random_metadata import only, random_metadata, without
from tests.support.readers import meaning, read_one

DOI = "https://doi.org/10.5072/ponds"
UNSHRUNK = [Phase.generate]
"""Shrinking a failing description takes many minutes."""


def _round_trip(writer, metadata):
    """Return what the export says, and what is understood of its document."""
    required = dict.fromkeys(field.name for field in fields(Version) if field.required)
    stated = {
        "record": "abc",
        "number": 1,
        "published": datetime(2020, 1, 1, tzinfo=UTC),
        "issued": "2020-01-01",
    }
    version = Version(**required | stated | {"statements": tuple(to_statements(metadata)), "identifier": DOI})
    export = Export(version, lambda span: iter(()), Base("https://data.example.org/"), "Example")
    record = read_one(b"".join(writer.write(export)))
    assert (record.identifier, record.issued) == (DOI, export.metadata.published)
    return _changed(export.metadata, _lower_case_tag), _changed(meaning(record), _lower_case_tag)


def _changed(value, change):
    """A copy in which each part has gone through `change`."""
    if isinstance(value, tuple):
        return tuple(_changed(item, change) for item in value)
    if not isinstance(value, Struct):
        return value
    return change(replace(value, **{name: _changed(item, change) for name, item in asdict(value).items()}))


def _lower_case_tag(value):
    """RDF does not keep the case of a language tag."""
    return replace(value, language=value.language.lower()) if getattr(value, "language", None) else value


def _one_name_each(value):
    """In a graph, whatever has one identifier is one thing, so it must have one name."""
    if isinstance(value, Organisation) and value.identifier:
        return Organisation(f"Body {value.identifier.value}", value.identifier)
    if isinstance(value, Agent) and value.kind == "organisation" and value.identifiers:
        return replace(value, name=f"Body {value.identifiers[0].value}", language=None, affiliations=())
    return value


def _general_type(metadata):
    kind = metadata.resource_type or ResourceType()
    return replace(kind, general=kind.general or "Dataset")


def _dcat_dates(metadata):
    for item in metadata.dates:
        if item.kind in ("Coverage", "Collected"):
            yield Date("Coverage", item.value if "/" in item.value else f"{item.value}/{item.value}")
        elif item.kind in properties.DATES:
            yield Date(item.kind, item.value)


def _dcat_descriptions(metadata):
    for item in metadata.descriptions:
        kind = "Other" if item.kind == "TechnicalInfo" else item.kind
        yield replace(item, kind="Abstract" if item in metadata.abstracts else kind)


def _dcat_relations(metadata):
    for item in metadata.relations:
        yield Relation(
            item.type if item.type in properties.RELATIONS else None, item.identifier, item.citation
        )


def _dcat_contributors(metadata):
    for agent in metadata.contributors:
        yield agent if agent.role in (*properties.ROLES, "ContactPerson") else replace(agent, role=None)


DCAT_KEEPS = {
    "titles": lambda stated: (
        replace(item, kind=None if item.kind in properties.TITLES else "AlternativeTitle")
        for item in stated.titles
    ),
    "contributors": _dcat_contributors,
    "subjects": lambda stated: stated.subjects,
    "languages": lambda stated: (tag.partition("-")[0] for tag in stated.languages),
    "dates": lambda stated: (*_dcat_dates(stated), Date("Updated", "2020-01-01T00:00:00Z")),
    "places": lambda stated: without(stated.places, Place="inside"),
    "funding": lambda stated: stated.funding,
    "other_identifiers": lambda stated: stated.other_identifiers,
    "relations": _dcat_relations,
    "licences": lambda stated: stated.licences,
    "rights": lambda stated: without(stated.rights, Rights="identifier"),
}
"""What is left of each list. DCAT-AP has no room for variables, sizes, formats or the details of a related item."""


@settings(max_examples=25, phases=UNSHRUNK)
@given(random_metadata())
def test_dcat(metadata):
    """Each list goes alone, since two of them may give one random URL to different things."""
    metadata = _changed(metadata, _one_name_each)
    for part, kept in DCAT_KEEPS.items():
        stated, found = _round_trip(dcat_writer, only(metadata, "titles", part))
        assert set(getattr(found, part)) == set(kept(stated)), part
    singles = ("publisher", "version", "access_right", "embargo_end")
    whole = only(metadata, "titles", "creators", "descriptions", "published", "resource_type", *singles)
    stated, found = _round_trip(dcat_writer, whole)
    assert only(found, "creators", *singles) == only(stated, "creators", *singles)
    assert found.resource_type == _general_type(stated)
    assert set(found.descriptions) == set(_dcat_descriptions(stated))


def _names(items):
    return [item.name for item in items]


@settings(max_examples=60, phases=UNSHRUNK)
@given(random_metadata())
def test_oai_dc(metadata):
    """Dublin Core holds texts and their languages, but no kinds, roles, affiliations or versions."""
    stated, found = _round_trip(dublin_core_writer, replace(metadata, related_items=(), funding=()))
    assert found.titles[0] == stated.titles[0]
    assert set(without(found.titles, Title="kind")) == {
        Title(item.text, None, item.language) for item in stated.titles
    }
    assert _names(found.creators) == _names(stated.creators)
    assert _names(found.contributors) == _names(stated.contributors)
    assert found.publisher.name == stated.publisher.name
    assert found.resource_type == _general_type(stated)
    assert set(found.descriptions) == set(without(stated.descriptions, Description="kind"))
    assert set(found.subjects) == set(
        without(stated.subjects, Subject="uri scheme scheme_uri code is_keyword")
    )
    same = ("languages", "formats", "access_right", "embargo_end")
    assert only(found, *same) == only(stated, *same)
    assert set(found.dates_of("Coverage")) == set(stated.dates_of("Coverage"))
    assert {place.name for place in found.places} - {None} == {place.name for place in stated.places} - {None}
    assert _bounds(found.places) == _bounds(stated.places)
    assert {item.text for item in stated.other_identifiers} <= {item.text for item in found.other_identifiers}
    assert set(map(_target, found.relations)) == set(map(_target, stated.relations))
    assert {item.uri for item in stated.licences} <= {item.uri for item in (*found.licences, *found.rights)}
    assert {item.spdx_id for item in found.licences} == {item.spdx_id for item in stated.licences} - {None}
    assert {item.text for item in stated.rights} <= {item.text for item in found.rights}


def _bounds(places: tuple[Place, ...]):
    return {bounds for place in places for bounds in place.bounds}


def _target(relation):
    return (
        relation.type == "IsDerivedFrom",
        relation.identifier.text if relation.identifier else relation.citation,
    )
