"""Terms: what a space can say about its resources."""

import hashlib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Literal, TypeAlias

from msgspec import Struct

from ldserver.model.iris import DC, DCTERMS, ORE, RDF, SCHEMA, SKOS, SPDX, canonical, local, local_name
from ldserver.model.lazy import lazy
from ldserver.model.values import Node, Statement, Text

TITLE = DCTERMS + "title"
CREATOR = DCTERMS + "creator"
DESCRIPTION = DCTERMS + "description"
SUBJECT = DCTERMS + "subject"
KEYWORD = DC + "subject"
LICENSE = DCTERMS + "license"

CORE = (TITLE, CREATOR, DESCRIPTION, SUBJECT, KEYWORD)
"""In every profile. They can be relabelled or given children, not removed."""

_RESERVED = {
    RDF + "type",
    SPDX + "checksum",
    *(DCTERMS + name for name in ("hasPart", "identifier", "issued", "modified")),
    *(SCHEMA + name for name in ("contentSize", "contentUrl", "encodingFormat", "includedInDataCatalog")),
    *(SCHEMA + name for name in ("isAccessibleForFree", "name", "url", "version")),
}


@lru_cache(maxsize=4096)
def is_reserved(uri: str) -> bool:
    """Whether the server writes this predicate itself, on a dataset or a file."""
    return uri.startswith(ORE) or canonical(uri) in _RESERVED


def stand_in(reserved: str) -> str:
    """The URI under which an import keeps what its source said with a reserved predicate."""
    return local("terms", "source", local_name(reserved))


def in_language(texts: Mapping[str, str], languages: Sequence[str] = ()) -> str:
    """The text in the first language that has one, else in English, else in any."""
    for language in (*languages, "en"):
        if text := texts.get(language) or texts.get(language.partition("-")[0]):
            return text
    return next(iter(texts.values()), "")


def readable(name: str) -> str:
    """A label from a name: `dateOfDeposit` gives `Date of deposit`, and `vocabularyURI` keeps its capitals."""
    if " " in name.strip():
        return name.strip()[0].upper() + name.strip()[1:]
    spaced = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|[_.]+", " ", name)
    words = (word.upper() if word.lower() in ("doi", "uri", "url") else word for word in spaced.split())
    label = " ".join(word if word.isupper() else word.lower() for word in words)
    return label[:1].upper() + label[1:] or "Unnamed"


def folded(text: str) -> str:
    """The text without case or accents, for matching what people type."""
    if text.isascii():
        return text.lower()
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))


def _caseless(text: str) -> str:
    """macOS and Windows compose accents differently."""
    return unicodedata.normalize("NFC", text).casefold()


class Choice(Struct, frozen=True, omit_defaults=True):
    """One value of a controlled list. `iri` is its identity and outlives any label."""

    iri: str
    identifier: str
    labels: dict[str, str]
    synonyms: tuple[str, ...] = ()
    broader: tuple[str, ...] = ()
    """The IRIs of the choices that it is a narrower concept of."""
    wkt: str | None = None
    """Where it is, if it is a place."""

    @property
    def label(self) -> str:
        return in_language(self.labels)

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.labels.values(), self.identifier, *self.synonyms)

    def as_value(self) -> Node:
        """The label travels with the link, so the value still reads well where the choice is unknown."""
        return Node(self.iri, (Statement(SKOS + "prefLabel", Text(self.label)),))


def choice_iri(term_uri: str, identifier: str, label: str) -> str:
    """For a new choice. Two spaces that load one block share its choices, and two that differ do not."""
    digest = hashlib.sha256(f"{term_uri}\n{identifier}\n{label}".encode()).hexdigest()[:10]
    return local("terms", "choices", "-".join([*re.findall(r"[a-z0-9]+", folded(label)[:40]), digest]))


Service: TypeAlias = Literal["list", "skosmos", "geonames", "orcid", "ror"]


class Lookup(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """Where a term's suggestions come from. A `list` is fetched whole, and kept as the term's choices."""

    service: Service
    url: str | None = None
    """Of a list, or of a Skosmos server. The other services' addresses are settings."""
    vocabulary: str | None = None
    """Which of a Skosmos server's vocabularies."""


class Block(Struct, frozen=True, omit_defaults=True):
    """A named group of terms."""

    name: str
    labels: dict[str, str]
    uri: str | None = None
    """What its fields' URIs begin with."""
    alias: str | None = None
    """Beyond the space that loaded it, only the space with this slug and those nested in that may use it."""


class Term(Struct, frozen=True, omit_defaults=True, dict=True):
    name: str
    """Its JSON key: stable, and unique in its profile."""
    uri: str
    labels: dict[str, str]
    type: str = "text"
    parent: str | None = None
    block: str = "general"
    field: str | None = None
    """Its name in the block that it was imported from."""
    subproperty_of: str | None = None
    former_uris: tuple[str, ...] = ()
    """Values that come under one of these are taken to be its own."""
    definitions: dict[str, str] = {}
    watermarks: dict[str, str] = {}
    """What an empty input shows."""
    display_format: str | None = None
    """Dataverse's: HTML around `#VALUE`, `#NAME` and `#EMAIL`, or what separates a compound's fields."""
    multiple: bool = False
    required: bool = False
    """On a dataset. A child term is required in each value of its parent."""
    required_on_files: bool = False
    recommended: bool = False
    recommended_on_files: bool = False
    private: bool = False
    view_only: bool = False
    """Not offered in the add menu. Its values stay, and the API can add more."""
    on_create: bool = False
    """Shown in the form for a new dataset."""
    facetable: bool = False
    advanced_search: bool = False
    caption: bool = False
    """Its value is shown under an image. At most one term of a profile is the caption."""
    lenient: bool = False
    """A value that is not of its type is no fault, and is published as it is."""
    adopted: bool = False
    """It arrived with data and nobody has defined it, so its type is a guess and is not enforced."""
    preset: bool = False
    """It is as the default profile gave it, so it yields to any other definition of its URI."""
    origin: str | None = None
    """In a profile in force, the followed or inherited profile that defines it. It is read-only here."""
    unit: str | None = None
    lookup: Lookup | None = None
    choices: tuple[Choice, ...] = ()
    """In display order. An uploaded SKOS vocabulary and a fetched list are kept here too."""

    @property
    def label(self) -> str:
        return in_language(self.labels)

    @property
    def uris(self) -> set[str]:
        """Its URI and those that it once had."""
        return {self.uri, *self.former_uris}

    @property
    def is_core(self) -> bool:
        return self.parent is None and self.uri in CORE

    @property
    def yields(self) -> bool:
        """Whether nobody chose its definition."""
        return self.adopted or self.preset

    def choice(self, text: str) -> Choice | None:
        """The choice with this IRI, label, identifier or synonym. An exact spelling beats another case."""
        if not self.choices:
            return None
        return self._choices.get(text.strip()) or self._choices.get(_caseless(text.strip()))

    def choice_iris(self, text: str, *, narrower: bool = False) -> set[str]:
        """The IRI of the choice that the text names, if any, and optionally those of all below it."""
        found: set[str] = set()
        waiting = [choice.iri] if (choice := self.choice(text)) else []
        while waiting:
            if (iri := waiting.pop()) not in found:
                found.add(iri)
                waiting += self._narrower.get(iri, ()) if narrower else ()
        return found

    def suggest(self, text: str) -> list[Choice]:
        """Choices with the text in a name: the whole name first, then its start, a word's start, anywhere."""
        wanted = " ".join(folded(text).split())
        if not wanted:
            return list(self.choices)
        marks = (f"\n{wanted}\n", f"\n{wanted}", f" {wanted}", wanted)
        ranked: list[list[Choice]] = [[] for _ in marks]
        for names, choice in zip(self._folded_names, self.choices, strict=True):
            if wanted in names:
                next(found for mark, found in zip(marks, ranked, strict=True) if mark in names).append(choice)
        return [choice for found in ranked for choice in found]

    @lazy
    def _choices(self) -> dict[str, Choice]:
        names = [(name, item) for item in self.choices for name in (item.iri, *item.labels.values())]
        names += [(name, item) for item in self.choices for name in (item.identifier, *item.synonyms)]
        return {_caseless(name): item for name, item in reversed(names)} | dict(reversed(names))

    @lazy
    def _narrower(self) -> dict[str, list[str]]:
        narrower = defaultdict(list)
        for choice in self.choices:
            for iri in choice.broader:
                narrower[iri].append(choice.iri)
        return dict(narrower)

    @lazy
    def _folded_names(self) -> list[str]:
        return [folded("\n".join(("", *choice.names, ""))) for choice in self.choices]
