"""Compares values as the person who typed them would."""

from collections.abc import Hashable

from ldserver.model.iris import Base
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.terms import Term
from ldserver.model.profiles.value_parsers import LABEL, NAME
from ldserver.model.values import Node, Text, Value, text_of


class ValueComparer:
    """Compares values by meaning.

    A choice equals any of its names, a link equals its IRI as text, and the number 5 equals the text "5".
    """

    def __init__(self, profile: Profile, base: Base) -> None:
        self.profile = profile
        self.base = base

    def key(self, value: Value, term: Term | None) -> Hashable:
        """Returns a key that is equal for values that mean the same."""
        text = self.base.stored(text_of(value))
        fields = value.fields if isinstance(value, Node) else ()
        if term and (choice := term.choice(text)) and all(field.term == LABEL for field in fields):
            return choice.iri, None
        if isinstance(value, Text):
            return text, value.language
        if not fields:
            return text, None
        if not text and [field.term for field in fields] == [NAME]:
            return self.key(fields[0].value, None)
        return text, tuple(self.fields(value, term))

    def fields(self, node: Node, term: Term | None) -> list[tuple[str, Hashable]]:
        named = ((self.base.stored(field.term), field.value) for field in node.fields)
        return [
            (uri, self.key(value, term and self.profile.term(uri, term)))
            for uri, value in sorted(named, key=lambda pair: pair[0])
        ]

    def same(self, some: list[Value], others: list[Value], term: Term) -> bool:
        """Whether two lists of values mean the same.

        Order matters within a language, but not between languages.
        """
        return len(some) == len(others) and self._keys(some, term) == self._keys(others, term)

    def _keys(self, values: list[Value], term: Term) -> list[Hashable]:
        return [self.key(value, term) for value in sorted(values, key=lambda item: language_of(item) or "")]


def language_of(value: Value) -> str | None:
    return value.language if isinstance(value, Text) else None
