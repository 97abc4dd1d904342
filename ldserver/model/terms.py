"""Terms: what a space can say about its resources."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

from msgspec import Struct

from ldserver.model.iris import DC, DCTERMS, ORE, RDF, SCHEMA, SKOS, SPDX, canonical, local, local_name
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
    label = " ".join(word if word.isupper() else word.lower() for word in spaced.split())
    return label[:1].upper() + label[1:] or "Unnamed"


class Choice(Struct, frozen=True, omit_defaults=True):
    """One value of a controlled list. `iri` is its identity and outlives any label."""

    iri: str
    identifier: str
    labels: dict[str, str]
    synonyms: tuple[str, ...] = ()

    def as_value(self) -> Node:
        """The label travels with the link, so the value still reads well where the choice is unknown."""
        return Node(self.iri, (Statement(SKOS + "prefLabel", Text(in_language(self.labels))),))


class Block(Struct, frozen=True, omit_defaults=True):
    """A named group of terms."""

    name: str
    labels: dict[str, str]


class Term(Struct, frozen=True, omit_defaults=True, dict=True):
    name: str
    """Its JSON key: stable, and unique in its profile."""
    uri: str
    labels: dict[str, str]
    type: str = "text"
    parent: str | None = None
    block: str = "general"
    field: str | None = None
    """Its name in the Dataverse block that it came from."""
    subproperty_of: str | None = None
    definitions: dict[str, str] = {}
    multiple: bool = False
    required: bool = False
    private: bool = False
    view_only: bool = False
    """Not offered in the add menu. Its values stay, and the API can add more."""
    adopted: bool = False
    """It arrived with data and nobody has defined it, so its type is a guess and is not enforced."""
    facetable: bool = False
    unit: str | None = None
    choices: tuple[Choice, ...] = ()

    @property
    def label(self) -> str:
        return in_language(self.labels)

    @property
    def is_core(self) -> bool:
        return self.parent is None and self.uri in CORE

    def choice(self, text: str) -> Choice | None:
        """The choice with this IRI, label, identifier or synonym. An exact spelling beats another case."""
        return self._choices.get(text.strip()) or self._choices.get(text.strip().casefold())

    @cached_property
    def _choices(self) -> dict[str, Choice]:
        names = [(name, item) for item in self.choices for name in (item.iri, *item.labels.values())]
        names += [(name, item) for item in self.choices for name in (item.identifier, *item.synonyms)]
        return {name.casefold(): item for name, item in reversed(names)} | dict(reversed(names))
