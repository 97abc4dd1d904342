"""What a vocabulary's mapping is made of."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ldserver.formats.syntax.html import plain_text
from ldserver.model.iris import LOCAL, Base, canonical_iri
from ldserver.model.lazy import lazy
from ldserver.model.metadata.languages import cased_tag
from ldserver.model.values import Node, Text, Value

_ELEMENT = re.compile(r"</(?:a|b|code|em|i|p|span|strong|sub|sup|u)>", re.I)


@dataclass(frozen=True)
class Rule:
    """What the values of one top-level term mean."""

    part: str
    """The attribute of `DatasetMetadata` that they fill."""
    kind: str | None = None
    """The kind of title, description, date, relation or contributor that the term itself implies."""
    read: Callable[["Fields", str | None], Iterable[object]] | None = None
    """Reads one value, given `kind`, where the part's usual reader in `parts.py` does not fit.

    It may yield a `(part, item)` pair, made by `into`, for an item that belongs to another part.
    """
    is_fallback: bool = False
    """Whether it counts only if no other term fills the part."""


@dataclass(frozen=True)
class Redirected:
    part: str
    item: object


def into(part: str, item: object) -> Redirected:
    return Redirected(part, item)


@dataclass(frozen=True)
class VocabularyMapping:
    """What one vocabulary's terms mean."""

    name: str
    terms: Mapping[str, Rule]
    """By the URI of a top-level term."""
    fields: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For each slot of a compound value, such as `name` or `affiliation`, the URIs of the fields that fill it."""


@dataclass(frozen=True)
class Slots:
    ranks: Mapping[str, Mapping[str, int]]
    """The rank of each URI in each slot."""
    spelling: Callable[[str], str]
    """Gives the one spelling of a URI that `ranks` has."""


class Fields:
    """One value, whose fields are asked for by slot and not by URI, so that one reader serves every vocabulary."""

    def __init__(self, value: Value, slots: Slots, base: Base | None) -> None:
        """With `base`, our own IRIs become public ones."""
        self.value = value
        self._slots = slots
        self._base = base
        fields = value.fields if isinstance(value, Node) else ()
        self._fields = [(slots.spelling(item.term), item.value) for item in fields]
        self._uris = {uri for uri, _ in self._fields}

    def with_value(self, value: Value) -> "Fields":
        """Return another value, to be read by the same slots."""
        return Fields(value, self._slots, self._base)

    def all(self, slot: str) -> list["Fields"]:
        """Return the values in a slot, those of the preferred URI first."""
        ranks = self._slots.ranks[slot]
        if not self._uris or ranks.keys().isdisjoint(self._uris):
            return []
        found = [(ranks[uri], value) for uri, value in self._fields if uri in ranks]
        found.sort(key=lambda pair: pair[0])
        return [self.with_value(value) for _, value in found]

    def first(self, slot: str) -> "Fields | None":
        return next(iter(self.all(slot)), None)

    def text(self, slot: str) -> str | None:
        """Return the first name or IRI in a slot."""
        for item in self.all(slot):
            if text := item.name or item.iri:
                return text
        return None

    def link(self, slot: str) -> str | None:
        """Return the first IRI or text in a slot, for a slot that holds addresses or codes."""
        for item in self.all(slot):
            if text := item.iri or item.name:
                return text
        return None

    @property
    def iri(self) -> str | None:
        iri = self.value.iri if isinstance(self.value, Node) else None
        return self._base.public(iri) if iri and self._base else iri

    @property
    def is_minted(self) -> bool:
        """Whether its IRI is one that this repository made up, such as a choice's."""
        return isinstance(self.value, Node) and (self.value.iri or "").startswith(LOCAL)

    @lazy
    def literal(self) -> Text | None:
        """The value's own text, or the text that names it. Of several languages, English is preferred."""
        if isinstance(self.value, Text):
            return self.value if self.value.text.strip() else None
        # A name that is a URL is published as a link if an import took its term for one of links.
        names = [name for item in self.all("name") if (name := item.literal or (item.iri and Text(item.iri)))]
        return next((name for name in names if name.language in (None, "en")), names[0] if names else None)

    @lazy
    def name(self) -> str | None:
        """Its literal as plain text on one line. Only an element that is closed, as in `<i>Apis</i>`, is markup."""
        if (literal := self.literal) is None:
            return None
        is_marked_up = "</" in literal.text and _ELEMENT.search(literal.text)
        return (plain_text(literal.text) if is_marked_up else "") or " ".join(literal.text.split())

    @property
    def language(self) -> str | None:
        return cased_tag(literal.language) if (literal := self.literal) and literal.language else None

    @property
    def types(self) -> list[str]:
        return [canonical_iri(iri) for iri in self.value.types] if isinstance(self.value, Node) else []
