"""From conditions to patterns: what a term and a value mean across all the spaces that a caller can search."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

from ldserver.catalog.resources import managed_term
from ldserver.catalog.search import comparisons
from ldserver.catalog.search.documents import NODE
from ldserver.catalog.search.lexicon import Lexicon, Path
from ldserver.catalog.search.patterns import Has, Inside, Not, Passes, Pattern, all_of, any_of
from ldserver.formats.bundled import crosswalk
from ldserver.model.conditions import MANAGED_PREFIX, Condition, Row, Search
from ldserver.model.errors import Invalid
from ldserver.model.identifiers import orcid_url, parse_identifier
from ldserver.model.iris import SCHEMA, Base, canonical, expand, is_iri
from ldserver.model.limits import MAX_VALUE_DEPTH
from ldserver.model.terms import Term
from ldserver.model.value_forms import AS_WKT


@dataclass
class _Group:
    """Rows that one value of a compound must satisfy together."""

    homes: set[Path]
    members: list[tuple[str, Condition]]

    def takes(self, homes: set[Path], uri: str, condition: Condition) -> bool:
        """Two names cannot be one author's, but two bounds can be one number's."""
        repeats = any(
            uri == other and {condition.op, given.op} <= {"eq", "contains", "narrower"}
            for other, given in self.members
        )
        return bool(self.homes & homes) and () not in self.homes | homes and not repeats


class Meaning:
    def __init__(self, lexicon: Lexicon, base: Base) -> None:
        self._lexicon = lexicon
        self._base = base

    def of(self, search: Search) -> Pattern | None:
        parts = [self._rows(search.rows)] if search.rows else []
        parts += [self._condition(search.where, nested=False)] if search.where else []
        return all_of(parts) if parts else None

    def uris(self, term: str) -> list[str]:
        """A term is a URI, URIs with spaces between for a field of a compound, or a managed key path."""
        if term.startswith(MANAGED_PREFIX):
            return [managed_term(term.removeprefix(MANAGED_PREFIX))]
        uris = [self._base.stored(expand(name)) for name in term.split()]
        if not all(map(is_iri, uris)) or len(uris) > MAX_VALUE_DEPTH + 1:
            raise Invalid(
                f"The term “{term[:200]}” must be a URI, or {MANAGED_PREFIX} and a key path. "
                "/api/v1/search/terms lists terms with their URIs."
            )
        return uris

    def _rows(self, rows: Sequence[Row]) -> Pattern:
        runs: list[list[Row]] = []
        for row in rows:
            if not runs or row.join == "or":
                runs.append([])
            runs[-1].append(row)
        return any_of(map(self._conjunction, runs))

    def _conjunction(self, rows: Sequence[Row]) -> Pattern:
        groups: list[_Group] = []
        for condition in (row.condition for row in rows if row.join != "not"):
            homes, uri = self._locate(condition, nested=False)
            group = next((item for item in reversed(groups) if item.takes(homes, uri, condition)), None)
            if group:
                group.homes &= homes
                group.members.append((uri, condition))
            else:
                groups.append(_Group(homes, [(uri, condition)]))
        wanted = [self._at(item.homes, all_of(self._term(*pair) for pair in item.members)) for item in groups]
        unwanted = [Not(self._condition(row.condition, nested=False)) for row in rows if row.join == "not"]
        return all_of([*wanted, *unwanted])

    def _condition(self, condition: Condition, *, nested: bool) -> Pattern:
        if condition.every:
            return all_of(self._condition(item, nested=nested) for item in condition.every)
        if condition.some:
            return any_of(self._condition(item, nested=nested) for item in condition.some)
        if condition.negated:
            return Not(self._condition(condition.negated, nested=nested))
        homes, uri = self._locate(condition, nested=nested)
        return self._at(homes, self._term(uri, condition))

    def _locate(self, condition: Condition, *, nested: bool) -> tuple[set[Path], str]:
        """A field that is named without its compound is looked for wherever it is used."""
        *parents, uri = self.uris(condition.term or "")
        return {tuple(parents)} if parents or nested else self._lexicon.homes(uri), uri

    def _at(self, homes: Iterable[Path], pattern: Pattern) -> Pattern:
        def inside(inner: Pattern, parent: str) -> Pattern:
            return Inside(self._lexicon.predicates(parent), inner)

        return any_of(reduce(inside, reversed(home), pattern) for home in sorted(homes))

    def _term(self, uri: str, condition: Condition) -> Pattern:
        predicates, op, text = self._lexicon.predicates(uri), condition.op, condition.text
        if condition.where:
            return Inside(predicates, self._condition(condition.where, nested=True))
        if op == "exists":
            return Passes(predicates)
        if op in ("within", "overlaps"):
            box = comparisons.in_box(op, text)
            return box if uri == AS_WKT else Inside(predicates, box)
        if op == "contains":
            return self._contains(predicates, text)
        if op == "ne":
            return all_of([Passes(predicates), Not(self._equals(predicates, text, narrower=False))])
        if op in ("eq", "narrower"):
            return self._equals(predicates, text, narrower=op == "narrower")
        ways = comparisons.compare(predicates, self._literal_forms(predicates), op, text)
        if parts := self._parts(predicates, [SCHEMA + "value"]) or self._names(predicates):
            inner = comparisons.compare(parts, self._literal_forms(parts), op, text)
            ways += [Inside(predicates, way) for way in inner]
        return any_of(ways)

    def _equals(self, predicates: Sequence[str], text: str, *, narrower: bool) -> Pattern:
        iris, labels = _choices(self._lexicon.definitions(predicates), self._base.stored(text), narrower)
        ways = self._spelled(predicates, text, labels)
        if NODE in self._lexicon.forms(predicates):
            spellings = (expand(text), orcid_url(text) or "", parse_identifier(text).text)
            iris |= {self._base.stored(spelling) for spelling in spellings if is_iri(spelling)}
            ways += [Has(predicates, sorted(iris))] if iris else []
            if names := self._names(predicates):
                ways += [Inside(predicates, way) for way in self._spelled(names, text, ())]
        return any_of(ways)

    def _spelled(self, predicates: Sequence[str], text: str, others: Iterable[str]) -> list[Pattern]:
        forms = self._literal_forms(predicates)
        return [
            *comparisons.equal_to(predicates, forms, [text, *others], self._base),
            *comparisons.compare(predicates, forms, "eq", text),
        ]

    def _contains(self, predicates: Sequence[str], text: str) -> Pattern:
        """Where values have names, only text with a slash is looked for in their addresses."""
        test = comparisons.contains(text)
        if names := self._names(predicates):
            own = test if "/" in text else lambda v: f"isLiteral({v}) && ({test(v)})"
            return any_of([Passes(predicates, own), Inside(predicates, Passes(names, test))])
        fields = self._lexicon.children(predicates)
        return any_of(
            [Passes(predicates, test), *([Inside(predicates, Passes(fields, test))] if fields else [])]
        )

    def _literal_forms(self, predicates: Sequence[str]) -> set[str]:
        """A term that nothing uses yet is taken for text, so that its query still says what was asked."""
        return (self._lexicon.forms(predicates) or {""}) - {NODE}

    def _names(self, predicates: Sequence[str]) -> list[str]:
        return self._parts(predicates, crosswalk().name)

    def _parts(self, predicates: Sequence[str], wanted: Sequence[str]) -> list[str]:
        return [child for child in self._lexicon.children(predicates) if canonical(child) in wanted]


def _choices(definitions: Sequence[Term], text: str, narrower: bool) -> tuple[set[str], list[str]]:
    """The IRIs of the choices that a text names in any space, and their names, for spaces that take free text."""
    named = [(term, term.choice_iris(text, narrower=narrower)) for term in definitions if term.choices]
    choices = {iri: choice for term, iris in named for iri in iris if (choice := term.choice(iri))}
    labels = {label for choice in choices.values() for label in choice.labels.values()}
    # Another space's list may have the same choice under its own IRI, and lack the synonym.
    alike = {iri for term, iris in named if not iris for label in labels for iri in term.choice_iris(label)}
    synonyms = {synonym for choice in choices.values() for synonym in choice.synonyms}
    return {*choices, *alike}, sorted(labels | synonyms)
