"""The metadata that export formats need beyond a version's summary, found through crosswalks/exports.json."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Literal, NamedTuple

from msgspec import Struct

from ldserver.formats.bundled import crosswalk, find_licence, load_vocabulary
from ldserver.formats.syntax.html import plain_text
from ldserver.formats.writing.export import Export
from ldserver.model.dates import read_date
from ldserver.model.identifiers import Identifier, orcid_url, parse_identifier
from ldserver.model.iris import GEO, canonical_iri, is_web_url
from ldserver.model.lazy import lazy
from ldserver.model.metadata.summary import Creator, summarise
from ldserver.model.profiles.terms import CREATOR
from ldserver.model.values import Node, Statement, Value, text_of
from ldserver.model.wkt import is_wkt, positions


class _Roles(Struct, frozen=True):
    alternative: tuple[str, ...]
    contributor: tuple[str, ...]
    language: tuple[str, ...]
    dates: dict[str, tuple[str, ...]]
    """By DataCite's name for the kind of date."""
    period: tuple[str, ...]
    methods: tuple[str, ...]
    variable: tuple[str, ...]
    rights: tuple[str, ...]
    geometry: tuple[str, ...]
    place: tuple[str, ...]
    funding: tuple[str, ...]
    funder_name: tuple[str, ...]
    award: tuple[str, ...]
    related_identifier: tuple[str, ...]
    relations: dict[str, tuple[str, ...]]
    """By DataCite's name for the relation."""
    organisation_words: frozenset[str]


@cache
def _roles() -> _Roles:
    return load_vocabulary("crosswalks/exports.json", _Roles)


class Agent(NamedTuple):
    name: str
    kind: Literal["person", "organisation"] | None
    """None if neither the name nor the identifier shows which it is."""
    family: str | None
    given: str | None
    affiliation: str | None
    url: str | None


class Licence(NamedTuple):
    name: str
    url: str | None = None
    spdx: str | None = None


class Funding(NamedTuple):
    funder: str
    award: str | None


class Box(NamedTuple):
    west: float
    east: float
    south: float
    north: float

    @property
    def is_point(self) -> bool:
        return (self.west, self.south) == (self.east, self.north)


class Facts:
    """A version's metadata as the writers use it. Every text is plain and on one line."""

    def __init__(self, export: Export) -> None:
        self._export = export
        self._summary = export.version.summary
        self.title = one_line(self._summary.heading) or export.identifier
        self.publisher = one_line(export.publisher) or export.base.url
        self.year = export.version.issued[:4]
        self.identifier = parse_identifier(export.identifier)
        self.doi = self.identifier.value if self.identifier.scheme == "doi" else None
        self.url = export.identifier if is_web_url(export.identifier) else export.uri
        """The address to cite."""

    @lazy
    def descriptions(self) -> list[str]:
        return list(filter(None, map(plain_text, self._summary.descriptions)))

    @property
    def abstract(self) -> str:
        return " ".join(self.descriptions)

    @lazy
    def keywords(self) -> list[str]:
        return _distinct([*self._summary.subjects, *self._summary.keywords])

    @lazy
    def creators(self) -> list[Agent]:
        return _agents(self._summary.creators)

    @property
    def contributors(self) -> list[Agent]:
        as_creators = [Statement(CREATOR, value) for value in self._values(_roles().contributor)]
        return _agents(summarise(as_creators, crosswalk()).creators)

    @lazy
    def licence(self) -> Licence | None:
        stated = one_line(self._summary.license or "")
        if known := find_licence(stated):
            return Licence(known.labels["en"], stated if is_web_url(stated) else known.iri, known.identifier)
        return Licence(stated, stated if is_web_url(stated) else None) if stated else None

    @property
    def alternative_titles(self) -> list[str]:
        return self._names(_roles().alternative)

    @property
    def languages(self) -> list[str]:
        return self._names(_roles().language)

    @property
    def language_tag(self) -> str | None:
        """The first language that is given as a code, and not by its name."""
        tags = (re.fullmatch(r"[a-z]{2,3}(-[A-Za-z0-9]{2,8})*", text) for text in self.languages)
        return next((tag[0] for tag in tags if tag), None)

    def date(self, kind: str) -> str | None:
        return next(filter(None, map(read_date, self._names(_roles().dates[kind]))), None)

    @property
    def dates(self) -> dict[str, str]:
        return {kind: date for kind in _roles().dates if (date := self.date(kind))}

    @property
    def periods(self) -> list[str]:
        return self._names(_roles().period)

    @property
    def methods(self) -> list[str]:
        return _distinct(list(map(plain_text, self._names(_roles().methods))))

    @property
    def variables(self) -> list[str]:
        return self._names(_roles().variable)

    @property
    def rights(self) -> list[str]:
        """Free-text rights statements, besides the licence."""
        return _distinct(list(map(plain_text, self._names(_roles().rights))))

    @property
    def places(self) -> list[str]:
        return self._names((*_roles().place, *_roles().geometry))

    @property
    def extents(self) -> Iterator[Box]:
        """The box around each geometry. One in a named coordinate system may not be in degrees, and is left out."""
        for value in self._values(_roles().geometry):
            text = (value.text(GEO + "asWKT") if isinstance(value, Node) else None) or ""
            if is_wkt(text) and not text.startswith("<"):
                eastings, northings = zip(*positions(text), strict=True)
                yield Box(min(eastings), max(eastings), min(northings), max(northings))

    @property
    def funding(self) -> Iterator[Funding]:
        for value in self._values(_roles().funding):
            grant = value if isinstance(value, Node) else Node()
            if funders := grant.values(*_roles().funder_name):
                found = Funding(crosswalk().name_of(funders[0]), grant.text(*_roles().award))
            else:  # The value is the funder itself.
                found = Funding(crosswalk().name_of(value), None)
            if found.funder.strip():
                yield found

    @lazy
    def related(self) -> list[tuple[str, Identifier]]:
        """Each related work that has an identifier, with DataCite's name for the relation."""
        return [
            (relation, identifier)
            for relation, terms in _roles().relations.items()
            for value in self._values(terms)
            if (identifier := self._identifier_in(value))
        ]

    def _identifier_in(self, value: Value) -> Identifier | None:
        inside = value.values(*_roles().related_identifier) if isinstance(value, Node) else []
        texts = (self._export.base.public(text_of(item)) for item in (value, *inside))
        found = (parse_identifier(text) for text in texts if len(text.split()) == 1)
        return next((item for item in found if item.scheme != "other"), None)

    def _values(self, terms: Sequence[str]) -> list[Value]:
        by_term = self._by_term
        return [value for term in terms if term in by_term for value in by_term[term]]

    @lazy
    def _by_term(self) -> dict[str, list[Value]]:
        grouped = defaultdict(list)
        for statement in self._export.version.statements:
            grouped[canonical_iri(statement.term)].append(statement.value)
        return grouped

    def _names(self, terms: Sequence[str]) -> list[str]:
        names = [self._export.base.public(crosswalk().name_of(item)) for item in self._values(terms)]
        return names and _distinct(names)


def one_line(text: str) -> str:
    return " ".join(text.split())


def _distinct(texts: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, map(one_line, texts))))


def _agents(creators: Sequence[Creator]) -> list[Agent]:
    return [_agent(creator) for creator in creators if creator.name.strip()]


def _agent(creator: Creator) -> Agent:
    """Classify a creator as a person or an organisation, and split a `Family, Given` name.

    Other names stay whole, because guessing at `Given Family` would miscite many people.
    """
    name, url = one_line(creator.name), creator.url or ""
    affiliation = one_line(creator.affiliation or "") or None
    has_orcid = bool(url and orcid_url(url))
    words = re.findall(r"\w+", name.lower())
    if "://ror.org/" in url or not (has_orcid or _roles().organisation_words.isdisjoint(words)):
        return Agent(name, "organisation", None, None, affiliation, creator.url)
    parts = [part.strip() for part in name.split(",")]
    if len(parts) == 2 and all(parts):
        return Agent(name, "person", parts[0], parts[1], affiliation, creator.url)
    return Agent(name, "person" if has_orcid else None, None, None, affiliation, creator.url)
