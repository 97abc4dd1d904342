"""The one rule for whether the public may see a value. Publishing, reviews and previews all ask it."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

from msgspec.structs import replace

from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.terms import Term
from ldserver.model.records import Record, UriPath
from ldserver.model.values import Node, Statement, Value, text_of
from ldserver.model.xml_characters import NOT_XML

_Trail: TypeAlias = tuple[tuple[str, Term | None], ...]
"""The way to a value: each URI from the top-level term down, with its term if the profile has one."""
_Test: TypeAlias = Callable[[_Trail, Value], bool]


class PrivacyRule:
    """Decides which values of one record are withheld from the public.

    A value is withheld if its term is private in the profile, if the record keeps that term private, or if the
    value was redacted. The answer never depends on how the value got into the record.
    """

    def __init__(self, profile: Profile, record: Record, name_of: Callable[[Value], str]) -> None:
        """`name_of` gives what a compound value is called, by which it can be redacted."""
        self.profile = profile
        self._name_of = name_of
        self._kept = _by_last_uri((path, frozenset()) for path in record.private_terms)
        self._redacted = _by_last_uri(
            (item.term, frozenset(map(_comparable, item.values))) for item in record.redactions if item.term
        )

    def public(self, statements: Iterable[Statement]) -> tuple[Statement, ...]:
        """Return the statements without the values, and the parts of values, that are withheld."""
        return self._without(statements, self._is_withheld, ())

    def unredacted(self, statements: Iterable[Statement]) -> tuple[Statement, ...]:
        """Return the statements without what was redacted. Nothing else leaves a published version."""
        return self._without(statements, self._is_redacted, ())

    def withholds(self, statement: Statement) -> bool:
        """Whether all of a statement is withheld."""
        return self._is_withheld(self._step((), statement), statement.value)

    def private_paths(self, statements: Iterable[Statement]) -> set[UriPath]:
        """Return the paths under which these statements hold a private value."""
        return set(self._paths(statements, self._is_private, ()))

    def paths_kept_by_record(self, statements: Iterable[Statement]) -> set[UriPath]:
        """Return the paths of the values that only the record keeps private, and the profile would publish."""
        if not self._kept:
            return set()
        return self.private_paths(self._without(statements, self._is_private_in_profile, ()))

    def paths_redacted(self, statements: Iterable[Statement]) -> set[UriPath]:
        return set(self._paths(statements, self._is_redacted, ())) if self._redacted else set()

    def redacted_values(self, statements: Iterable[Statement]) -> list[Value]:
        return [value for _, value in self._found(statements, self._is_redacted, ())]

    def label(self, path: UriPath) -> str:
        """Name a path for a person, such as "Contact / E-mail"."""
        trail: _Trail = ()
        for uri in path:
            trail = self._step(trail, Statement(uri, Node()))
        return " / ".join(term.label if term else uri for uri, term in trail)

    def _is_withheld(self, trail: _Trail, value: Value) -> bool:
        return self._is_private(trail, value) or self._is_redacted(trail, value)

    def _is_private(self, trail: _Trail, value: Value) -> bool:
        return self._is_private_in_profile(trail, value) or bool(_listed(self._kept, trail))

    def _is_private_in_profile(self, trail: _Trail, value: Value) -> bool:
        uri, term = trail[-1]
        return term.private if term else len(trail) == 1 and uri in self.profile.kept_private

    def _is_redacted(self, trail: _Trail, value: Value) -> bool:
        redacted = _listed(self._redacted, trail)
        if not redacted or not all(redacted):
            return bool(redacted)
        names = {_comparable(text_of(value)), _comparable(self._name_of(value))}
        return any(not texts.isdisjoint(names - {""}) for texts in redacted)

    def _step(self, trail: _Trail, statement: Statement) -> _Trail:
        parent = trail[-1][1] if trail else None
        term = self.profile.successor(statement.term, parent) if parent or not trail else None
        return (*trail, (statement.term, term))

    def _without(
        self, statements: Iterable[Statement], is_dropped: _Test, above: _Trail
    ) -> tuple[Statement, ...]:
        kept = []
        for statement in statements:
            trail, value = self._step(above, statement), statement.value
            if is_dropped(trail, value):
                continue
            if isinstance(value, Node) and value.fields:
                value = replace(value, fields=self._without(value.fields, is_dropped, trail))
                if not (value.fields or value.iri):
                    continue
            kept.append(Statement(statement.term, value))
        return tuple(kept)

    def _paths(self, statements: Iterable[Statement], is_wanted: _Test, above: _Trail) -> Iterator[UriPath]:
        return (path for path, _ in self._found(statements, is_wanted, above))

    def _found(
        self, statements: Iterable[Statement], is_wanted: _Test, above: _Trail
    ) -> Iterator[tuple[UriPath, Value]]:
        for statement in statements:
            trail = self._step(above, statement)
            if is_wanted(trail, statement.value):
                yield tuple(uri for uri, _ in trail), statement.value
            elif isinstance(statement.value, Node):
                yield from self._found(statement.value.fields, is_wanted, trail)


_PathTable: TypeAlias = dict[str, list[tuple[UriPath, frozenset[str]]]]


def _by_last_uri(rows: Iterable[tuple[UriPath, frozenset[str]]]) -> _PathTable:
    table = defaultdict(list)
    for path, text in rows:
        table[path[-1]].append((path, text))
    return dict(table)


def _listed(table: _PathTable, trail: _Trail) -> list[frozenset[str]]:
    """Return the texts of the rows whose path leads to this value. A term also answers to its former URIs."""
    if not table:
        return []
    steps = [term.uris if term else {uri} for uri, term in trail]
    return [
        text
        for last in steps[-1]
        for path, text in table.get(last, ())
        if len(path) == len(steps) and all(uri in uris for uri, uris in zip(path, steps, strict=True))
    ]


def _comparable(text: str) -> str:
    """Ignore the differences of case and spacing that someone who copies a value from a page cannot see."""
    return " ".join(unicodedata.normalize("NFC", NOT_XML.sub(" ", text)).casefold().split())
