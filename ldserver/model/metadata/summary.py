"""Summarises a resource for citations and listings, using the crosswalk to find the terms that hold each
fact.
"""

from collections.abc import Sequence
from functools import lru_cache
from operator import attrgetter

from msgspec import Struct

from ldserver.model.identifiers import orcid_url
from ldserver.model.iris import canonical_iri, is_web_url
from ldserver.model.values import Node, Statement, Text, Value, text_of, values_of

UNTITLED = "Untitled dataset"

_TERM = attrgetter("term")


class Crosswalk(Struct, frozen=True):
    """The terms that can supply each fact, such as the title. The first one that a resource uses wins."""

    title: tuple[str, ...]
    creator: tuple[str, ...]
    description: tuple[str, ...]
    subject: tuple[str, ...]
    keyword: tuple[str, ...]
    license: tuple[str, ...]
    publisher: tuple[str, ...]
    name: tuple[str, ...]
    """Inside a compound value, the field that stands for the whole."""
    affiliation: tuple[str, ...]
    agent_identifier: tuple[str, ...]

    def source(self, role: Sequence[str], statements: Sequence[Statement]) -> str | None:
        """Returns the first of the `role` terms that these statements use."""
        return _source(tuple(role), frozenset(map(_TERM, statements)))

    def values(self, role: Sequence[str], statements: Sequence[Statement]) -> list[Value]:
        source = self.source(role, statements)
        return values_of(statements, source) if source else []

    def name_of(self, value: Value) -> str:
        """Returns a value's display name: its text, the name inside it (English preferred), or its IRI."""
        if isinstance(value, Text):
            return value.text
        names = self.values(self.name, value.fields)
        english = (name for name in names if isinstance(name, Text) and name.language in (None, "en"))
        best = next(english, names[0] if names else None)
        return self.name_of(best) if best else value.iri or ""


@lru_cache(maxsize=2048)
def _source(role: tuple[str, ...], terms: frozenset[str]) -> str | None:
    used = {canonical_iri(term): term for term in sorted(terms, reverse=True)}
    return next((used[term] for term in role if term in used), None)


class Creator(Struct, frozen=True, omit_defaults=True):
    name: str
    affiliation: str | None = None
    url: str | None = None
    """An ORCID or another URL that identifies the creator."""


class Summary(Struct, frozen=True, omit_defaults=True):
    title: str | None = None
    creators: tuple[Creator, ...] = ()
    descriptions: tuple[str, ...] = ()
    subjects: tuple[str, ...] = ()
    keywords: tuple[str, ...] = ()
    license: str | None = None
    """An IRI where the licence has one, or else its name."""
    publisher: str | None = None

    @property
    def heading(self) -> str:
        return self.title or UNTITLED


def summarise(statements: Sequence[Statement], crosswalk: Crosswalk) -> Summary:
    def names(role: Sequence[str]) -> tuple[str, ...]:
        return tuple(filter(None, map(crosswalk.name_of, crosswalk.values(role, statements))))

    creators = (_creator(value, crosswalk) for value in crosswalk.values(crosswalk.creator, statements))
    licences = (
        text_of(value) or crosswalk.name_of(value)
        for value in crosswalk.values(crosswalk.license, statements)
    )
    return Summary(
        title=next(iter(names(crosswalk.title)), None),
        creators=tuple(creator for creator in creators if creator.name),
        descriptions=names(crosswalk.description),
        subjects=names(crosswalk.subject),
        keywords=names(crosswalk.keyword),
        license=next(licences, None) or None,
        publisher=next(iter(names(crosswalk.publisher)), None),
    )


def _creator(value: Value, crosswalk: Crosswalk) -> Creator:
    name = crosswalk.name_of(value)
    if not isinstance(value, Node):
        return Creator(name, url=orcid_url(name))
    identifiers = [value.iri or "", *map(text_of, value.values(*crosswalk.agent_identifier))]
    urls = (orcid_url(text) or text for text in identifiers)
    affiliations = map(crosswalk.name_of, value.values(*crosswalk.affiliation))
    return Creator(name, "; ".join(affiliations) or None, next(filter(is_web_url, urls), None))
