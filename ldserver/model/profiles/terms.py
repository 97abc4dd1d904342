"""Terms, blocks and choices: the definitions of a space's metadata fields."""

import hashlib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Literal, TypeAlias

from msgspec import Struct

from ldserver.model.folding import fold
from ldserver.model.iris import (
    DC,
    DCTERMS,
    ORE,
    RDF,
    SCHEMA,
    SKOS,
    SPDX,
    canonical_iri,
    local_iri,
    local_name,
)
from ldserver.model.lazy import lazy
from ldserver.model.values import Node, Statement, Text

TITLE = DCTERMS + "title"
CREATOR = DCTERMS + "creator"
DESCRIPTION = DCTERMS + "description"
SUBJECT = DCTERMS + "subject"
KEYWORD = DC + "subject"
LICENSE = DCTERMS + "license"

CORE = (TITLE, CREATOR, DESCRIPTION, SUBJECT, KEYWORD)
"""The terms that every profile has. They can be relabelled or given children, but not removed."""

_RARE = (
    DCTERMS + "accessRights",
    *(local_iri("terms", name) for name in ("datacite", "source", "embargoEnd")),
)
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
    return uri.startswith(ORE) or canonical_iri(uri) in _RESERVED


def substitute_uri(reserved: str) -> str:
    """Returns the URI under which an import keeps the source's values for a reserved predicate."""
    return local_iri("terms", "source", local_name(reserved))


def is_rare(uri: str) -> bool:
    """Whether the default profile has this top-level term only so that it can hold all that DataCite can.

    Data format 1 had none of them.
    """
    return uri.startswith(_RARE)


class Languages(list[str]):
    """A reader's languages, best first. It notes the languages that `in_language` has chosen among for them."""

    def __init__(self, tags: Iterable[str]) -> None:
        super().__init__(tags)
        self.offered: set[str] = set()


def gets_default_texts(languages: Iterable[str], offered: Container[str]) -> bool:
    """Whether `in_language` gives this reader what it gives one who names no language."""
    matches = (tag for language in languages for tag in (language, language.partition("-")[0]))
    return all(tag == "en" for tag in matches if tag in offered)


def in_language(texts: Mapping[str, str], languages: Sequence[str] = ()) -> str:
    """The text in the first language that has one, else in English, else in any."""
    if len(texts) > 1 and isinstance(languages, Languages):
        languages.offered.update(texts)
    for language in (*languages, "en"):
        if text := texts.get(language) or texts.get(language.partition("-")[0]):
            return text
    return next(iter(texts.values()), "")


def label_from_name(name: str) -> str:
    """A label from a name: `dateOfDeposit` gives `Date of deposit`, and `vocabularyURI` keeps its capitals."""
    if " " in name.strip():
        return name.strip()[0].upper() + name.strip()[1:]
    spaced = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|[_.]+", " ", name)
    words = (word.upper() if word.lower() in ("doi", "uri", "url") else word for word in spaced.split())
    label = " ".join(word if word.isupper() else word.lower() for word in words)
    return label[:1].upper() + label[1:] or "Unnamed"


def fold_text(text: str) -> str:
    """The text without case or accents. To match what people type, use `fold`.

    Stored identifiers are derived from the result, so it must not change.
    """
    if text.isascii():
        return text.lower()
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))


def _caseless(text: str) -> str:
    """Casefolds the text in NFC, since macOS and Windows compose accents differently."""
    return unicodedata.normalize("NFC", text).casefold()


class Choice(Struct, frozen=True, omit_defaults=True):
    """One value of a controlled list. `iri` identifies it, and stays the same when its labels change."""

    iri: str
    identifier: str
    labels: dict[str, str]
    synonyms: tuple[str, ...] = ()
    broader: tuple[str, ...] = ()
    """The IRIs of the choices that it is a narrower concept of."""
    wkt: str | None = None
    """Its geometry, if it is a place."""

    @property
    def label(self) -> str:
        return in_language(self.labels)

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.labels.values(), self.identifier, *self.synonyms)

    def as_value(self) -> Node:
        """Returns a link to the choice. The label is included, for readers that do not know the choice."""
        return Node(self.iri, (Statement(SKOS + "prefLabel", Text(self.label)),))


def choice_iri(term_uri: str, identifier: str, label: str) -> str:
    """Mints the IRI of a new choice.

    It is derived from the arguments, so two spaces that load the same block share its choices, while
    different definitions get different IRIs.
    """
    digest = hashlib.sha256(f"{term_uri}\n{identifier}\n{label}".encode()).hexdigest()[:10]
    return local_iri("terms", "choices", "-".join([*re.findall(r"[a-z0-9]+", fold_text(label)[:40]), digest]))


Service: TypeAlias = Literal["list", "skosmos", "geonames", "orcid", "ror"]


class Lookup(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """Where a term's suggestions come from. A `list` is fetched whole, and kept as the term's choices."""

    service: Service
    url: str | None = None
    """The URL of a list, or of a Skosmos server. The other services' URLs are settings."""
    vocabulary: str | None = None
    """The vocabulary to use on a Skosmos server."""


class Block(Struct, frozen=True, omit_defaults=True):
    """A named group of terms."""

    name: str
    labels: dict[str, str]
    uri: str | None = None
    """The prefix of its fields' URIs."""
    alias: str | None = None
    """If set, only the space with this slug and its subspaces may inherit or follow the block.

    The space that loaded it can always use it.
    """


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
    """URIs that the term had before. Incoming values under one of them are assigned to this term."""
    definitions: dict[str, str] = {}
    watermarks: dict[str, str] = {}
    """The placeholder text of an empty input, by language."""
    display_format: str | None = None
    """Dataverse's display format: HTML around `#VALUE`, `#NAME` and `#EMAIL`, or a compound's separator."""
    multiple: bool = False
    allows_more: bool = False
    """It usually has one value, and sheets, batches and JSON treat it so, but a record may state more."""
    required: bool = False
    """Required on a dataset. A child term is required in each value of its parent."""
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
    """A value that does not fit the type is accepted, and is published as it is."""
    adopted: bool = False
    """The term was added by imported data and has no definition, so its type is a guess and is not enforced.
    """
    preset: bool = False
    """The term is unchanged from the default profile, so any other definition of its URI overrides it."""
    origin: str | None = None
    """In a profile in force, the id of the followed or inherited profile that defines the term.

    Such a term is read-only in this space.
    """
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
    def is_repeatable(self) -> bool:
        return self.multiple or self.allows_more

    @property
    def is_core(self) -> bool:
        return self.parent is None and self.uri in CORE

    @property
    def is_provisional(self) -> bool:
        """Whether the term is provisional: adopted or preset, and so overridden by a real definition."""
        return self.adopted or self.preset

    def choice(self, text: str) -> Choice | None:
        """Finds the choice with this IRI, label, identifier or synonym.

        Case is ignored if none matches exactly.
        """
        if not self.choices:
            return None
        return self._choices.get(text.strip()) or self._choices.get(_caseless(text.strip()))

    def choice_iris(self, text: str, *, narrower: bool = False) -> set[str]:
        """Returns the IRI of the choice that the text names, if any, and optionally all narrower ones."""
        found: set[str] = set()
        waiting = [choice.iri] if (choice := self.choice(text)) else []
        while waiting:
            if (iri := waiting.pop()) not in found:
                found.add(iri)
                waiting += self._narrower.get(iri, ()) if narrower else ()
        return found

    def suggest(self, text: str) -> list[Choice]:
        """Returns the choices that have the text in a name.

        Matches of a whole name come first, then of a name's start, then of a word's start, then the rest.
        """
        wanted = " ".join(fold(text).split())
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
        return [fold("\n".join(("", *choice.names, ""))) for choice in self.choices]
