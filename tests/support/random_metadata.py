"""Random `DatasetMetadata` in its normal form, which is the form that `describe` returns.

To test a format, write a random description in it, read that back, and compare what the format can hold:

    @given(random_metadata())
    def test_round_trip(shared_repo, metadata):
        ...
        held = lambda found: without(only(found, "titles", "creators"), Agent="language role")
        assert held(read_back) == held(metadata)
"""

from datetime import date

from hypothesis import strategies as st
from msgspec import Struct
from msgspec.structs import fields, replace

from ldserver.formats.licences import known_licence
from ldserver.formats.mapping import kinds
from ldserver.model.metadata.dataset import (
    Agent,
    DatasetMetadata,
    Date,
    Description,
    Funding,
    Organisation,
    RelatedItem,
    Relation,
    ResourceType,
    Rights,
    Subject,
    Title,
    Variable,
)
from ldserver.model.metadata.identifiers import TypedIdentifier, typed_identifier
from ldserver.model.metadata.places import Bounds, Place


def only(metadata, *parts):
    """The description with just these parts."""
    return DatasetMetadata(**{part: getattr(metadata, part) for part in parts})


def without(value, **attributes):
    """A copy with attributes reset wherever their class occurs: `without(m, Agent="role language")`."""
    if isinstance(value, tuple):
        return tuple(without(item, **attributes) for item in value)
    if not isinstance(value, Struct):
        return value
    names = attributes.get(type(value).__name__, "").split()
    assert set(names) <= set(value.__struct_fields__), names
    changes = {
        field.name: (None if field.required else field.default)
        if field.name in names
        else without(getattr(value, field.name), **attributes)
        for field in fields(value)
    }
    return replace(value, **changes)


def unordered(metadata, *parts):
    """A copy with these parts sorted and freed of repeats. By default, all lists but the creators."""
    lists = (name for name in metadata.__struct_fields__ if isinstance(getattr(metadata, name), tuple))
    parts = parts or [name for name in lists if name != "creators"]
    return replace(
        metadata, **{part: tuple(sorted(set(getattr(metadata, part)), key=repr)) for part in parts}
    )


def maybe(strategy):
    return st.none() | strategy


def several(strategy, least=0, most=3, key=lambda item: item):
    return st.lists(strategy, min_size=least, max_size=most, unique_by=key).map(tuple)


def _identifiers(*spellings):
    return st.sampled_from([typed_identifier(*item) for item in spellings])


def _kind(names):
    return st.sampled_from(list(names))


_WORDS = ["pond", "newts", "R&D", "T<Tmax", "x>1", '"quoted"', "it's", "{a}", "100%", "a\\b", "a;b", "a|b"]
_WORDS += ["Zoë", "王小明", "مرحبا", "🦎", "#7", "&amp;", "=1+1", "(open", "a_b", "why?", "]]>", "a,b"]
texts = st.builds(
    lambda first, rest: " ".join([first, *rest]),
    st.sampled_from(["Alpine", "Écrins", "Second", "湖"]),
    st.lists(st.sampled_from(_WORDS), min_size=1, max_size=3),
)
"""Plain text on one line, which no rule could take for a name, a date or an identifier."""
languages = st.sampled_from(["en", "fr", "de", "zh", "pt-BR", "gsw"])
urls = st.builds(
    "https://example.org/{}/{}".format, st.sampled_from(["a", "b%20c", "d?e=f&g="]), st.integers(1, 99)
)
codes = st.sampled_from(["007", "EAR-1234567", "II.4", "A/2020", "42"])
days = st.dates(date(1600, 1, 1), date(2024, 12, 31)).map(date.isoformat)
partial_dates = st.builds(lambda day, length: day[:length], days, st.sampled_from([4, 7, 10]))
periods = st.builds(lambda *ends: "/".join(sorted(ends)), partial_dates, partial_dates)

person_identifiers = _identifiers(
    ("0000-0002-1825-0097",), ("0000-0002-1694-233X",), ("0000000121032683", "ISNI"), ("u-17", "Staff number")
)
organisation_identifiers = _identifiers(
    ("https://ror.org/05gq02987",), ("https://ror.org/03yrm5c26",), ("0000000122976811", "ISNI")
)
funder_identifiers = organisation_identifiers | _identifiers(("10.13039/501100000780",))
work_identifiers = _identifiers(
    ("10.5072/Paper.1",),
    ("10.5072/a(b)<c>;2-#",),
    ("hdl:20.500.12345/678",),
    ("ark:/99999/fk4abc",),
    ("arXiv:0706.0001",),
    ("1234567", "PMID"),
    ("978-3-905673-82-1", "ISBN"),
    ("0077-5606", "ISSN"),
    ("urn:nbn:de:101:1-201102033592",),
    ("IECUR0097", "IGSN"),
) | urls.map(typed_identifier)


def organisations(identifiers=organisation_identifiers, languages=st.none()):  # noqa: B008
    return st.builds(Organisation, texts, maybe(identifiers), languages)


@st.composite
def agents(draw, roles=st.none()):  # noqa: B008
    kind = draw(st.sampled_from(["person", "organisation", None]))
    name, given, family, identifiers = draw(texts), None, None, ()
    if kind == "person":
        given = draw(st.sampled_from(["Jo", "Zoë M.", "小明", "Jean-Luc"]))
        family = draw(st.sampled_from(["Doe", "van de Pol", "王", "O'Neil", "Council"]))
        name = draw(st.sampled_from([f"{family}, {given}", f"{given} {family}"]))
        identifiers = draw(several(person_identifiers, most=2, key=lambda item: item.scheme))
    elif kind == "organisation":
        name = draw(st.sampled_from([name, "Fish, Wildlife and Parks", "Lakewatch, Leeds"]))
        identifiers = draw(several(organisation_identifiers, most=1))
    affiliations = draw(several(organisations(), most=2, key=_organisation_key))
    return Agent(name, kind, given, family, identifiers, affiliations, draw(roles), draw(maybe(languages)))


def _organisation_key(item):
    return item.identifier or item.name


def _credited(strategy, least=0):
    """Agents who share neither a name nor an identifier, since a graph would merge those."""
    return several(strategy, least, key=lambda agent: agent.name).map(
        lambda found: tuple(
            agent
            for position, agent in enumerate(found)
            if all(set(agent.identifiers).isdisjoint(other.identifiers) for other in found[:position])
        )
    )


titles = st.builds(
    lambda first, rest: (first, *rest),
    st.builds(Title, texts, st.none(), maybe(languages)),
    several(st.builds(Title, texts, _kind(kinds.TITLE_TYPES), maybe(languages))),
)
descriptions = st.builds(Description, texts, _kind(kinds.DESCRIPTION_TYPES), maybe(languages))
subjects = st.builds(Subject, texts, language=maybe(languages), is_keyword=st.just(True)) | st.builds(
    Subject, texts, maybe(urls), maybe(texts), maybe(urls), maybe(codes), maybe(languages), st.just(True)
)
fields_of_study = st.sampled_from(["Chemistry", "Law"]).map(lambda label: Subject(label, is_keyword=False))
dates = st.builds(
    Date,
    _kind(kind for kind in kinds.DATE_TYPES if kind != "Issued"),
    partial_dates | periods,
    maybe(texts),
)
"""The date of issue is `DatasetMetadata.published`."""

_longitudes = st.integers(-17_900, 17_900).map(lambda number: number / 100)
_latitudes = st.integers(-8_900, 8_900).map(lambda number: number / 100)
boxes = st.builds(
    lambda across, up: Bounds(*across, *sorted(up)), several(_longitudes, 2, 2), several(_latitudes, 2, 2)
)
"""About half of them cross longitude 180."""
_TRIANGLE = "POLYGON((10 46, 12.5 46, 11 48, 10 46))"
places = (
    st.builds(Place, texts, maybe(urls))
    | st.builds(Place, maybe(texts), point=st.tuples(_longitudes, _latitudes), box=maybe(boxes))
    | st.builds(Place, maybe(texts), box=boxes)
    | st.builds(Place, maybe(texts), shapes=st.just((_TRIANGLE,)), inside=maybe(st.just((11.0, 47.0))))
    | st.builds(Place, maybe(texts), shapes=st.just(("LINESTRING(1 2, 3 -4)",)))
)
funding = st.builds(Funding, organisations(funder_identifiers), maybe(codes), maybe(texts), maybe(urls))

_relation_types, _resource_types = _kind(kinds.RELATION_TYPES), _kind(kinds.RESOURCE_TYPES)
relations = (
    st.builds(Relation, maybe(_relation_types), work_identifiers, maybe(texts))
    | st.builds(Relation, maybe(_relation_types), st.none(), texts)
    | st.builds(Relation, _relation_types, work_identifiers, st.none(), _resource_types, maybe(texts))
    | st.builds(
        Relation,
        st.just("HasMetadata"),
        work_identifiers,
        metadata_scheme=texts,
        scheme_uri=urls,
        scheme_type=st.just("XSD"),
    )
)
related_items = st.builds(
    RelatedItem,
    st.builds(Relation, _relation_types, maybe(work_identifiers), resource_type=_resource_types),
    titles,
    _credited(agents()),
    _credited(agents(_kind(kinds.CONTRIBUTOR_TYPES))),
    year=maybe(days.map(lambda day: day[:4])),
    number=codes,
    number_type=maybe(st.sampled_from(["Article", "Chapter", "Report", "Other"])),
    publisher=maybe(texts),
    **dict.fromkeys(("volume", "issue", "first_page", "last_page", "edition"), maybe(codes)),
)
_SPDX_IDS = ["CC0-1.0", "CC-BY-4.0", "CC-BY-NC-3.0", "MIT", "EUPL-1.2", "ODbL-1.0"]
licences = st.sampled_from(_SPDX_IDS).map(known_licence) | st.builds(
    Rights, texts, urls.map("{}/licence".format), language=maybe(languages)
)
rights = st.builds(
    Rights,
    texts,
    maybe(urls.map("{}/terms".format)),
    identifier=maybe(st.builds(TypedIdentifier, codes, st.just("House rules"), maybe(urls))),
    language=maybe(languages),
)

PARTS = {
    "titles": titles,
    "creators": _credited(agents(), least=1),
    "contributors": _credited(agents(maybe(_kind(kinds.CONTRIBUTOR_TYPES)))),
    "publisher": maybe(organisations(languages=maybe(languages))),
    "published": maybe(partial_dates),
    "version": maybe(st.sampled_from(["3.1", "1.0", "2024b", "v2 (β)"])),
    "resource_type": maybe(st.builds(ResourceType, _resource_types, maybe(texts))),
    "descriptions": several(descriptions),
    "subjects": several(subjects | fields_of_study, key=lambda item: item.uri or item.label),
    "languages": several(languages, most=2),
    "dates": several(dates),
    "places": several(places, key=lambda item: item.uri or item),
    "variables": several(
        st.builds(Variable, texts, maybe(st.sampled_from(["°C", "m/s"])), maybe(urls)),
        key=lambda item: item.uri or item.name,
    ),
    "funding": several(funding, key=lambda item: item.funder),
    "other_identifiers": several(work_identifiers | st.builds(TypedIdentifier, codes, st.just("Shelf mark"))),
    "relations": several(relations, key=lambda item: item.identifier or item.citation),
    "related_items": several(related_items, most=1),
    "sizes": several(st.sampled_from(["90 pages", "1 MB"])),
    "formats": several(st.sampled_from(["text/csv", "NetCDF"])),
    "licences": several(licences, most=2, key=lambda item: item.uri),
    "rights": several(rights, most=2, key=lambda item: item.uri or item.text),
}


@st.composite
def random_metadata(draw, **parts):
    """A description with every part but the identifier. A keyword replaces the strategy of that part."""
    access = draw(st.sampled_from([None, "open", "embargoed", "restricted", "metadata only"]))
    end = draw(st.dates(date(2100, 1, 1), date(2199, 1, 1))) if access == "embargoed" else None
    drawn = {name: draw(strategy) for name, strategy in (PARTS | parts).items()}
    return DatasetMetadata(**{"access_right": access, "embargo_end": end} | drawn)
