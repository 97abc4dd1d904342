"""Compiles search conditions into patterns, across all the spaces that a caller can search."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

from ldserver.formats.mapping.native import PART_TERMS
from ldserver.formats.writing.core_terms import NAME_FIELDS
from ldserver.indexes.bounding_boxes import PLACE_OF_TEXT
from ldserver.indexes.resources import managed_term
from ldserver.indexes.search import comparisons
from ldserver.indexes.search.documents import NODE
from ldserver.indexes.search.endpoint_shapes import in_endpoint_shapes
from ldserver.indexes.search.patterns import Has, Inside, Not, Passes, Pattern, all_of, any_of
from ldserver.indexes.search.term_index import Path, TermIndex
from ldserver.model.errors import Invalid
from ldserver.model.identifiers import orcid_url, parse_identifier
from ldserver.model.iris import SCHEMA, Base, canonical_iri, expand_prefix, is_iri
from ldserver.model.limits import MAX_VALUE_DEPTH
from ldserver.model.profiles.terms import Term
from ldserver.model.profiles.value_parsers import AS_WKT
from ldserver.model.search import MANAGED_PREFIX, Condition, ConditionRow, Search


@dataclass
class _Group:
    """Conditions that a single value of a compound term must satisfy together."""

    paths: set[Path]
    conditions: list[tuple[str, Condition]]

    def accepts(self, paths: set[Path], uri: str, condition: Condition) -> bool:
        """Whether the condition can join this group.

        A second match on the same field cannot, since two names mean two authors. A second bound can, since
        one number may lie between two.
        """
        repeats = any(
            uri == other and {condition.op, given.op} <= {"eq", "contains", "narrower"}
            for other, given in self.conditions
        )
        return bool(self.paths & paths) and () not in self.paths | paths and not repeats


class ConditionCompiler:
    """Compiles a search's conditions into one pattern, using the terms that the caller may see."""

    def __init__(self, term_index: TermIndex, base: Base) -> None:
        self._term_index = term_index
        self._base = base

    def compile(self, search: Search) -> Pattern | None:
        parts = [self._rows(search.rows)] if search.rows else []
        parts += [self._condition(search.where, nested=False)] if search.where else []
        return in_endpoint_shapes(all_of(parts)) if parts else None

    def uris(self, term: str) -> list[str]:
        """Parses a condition's term into URIs.

        The term is a URI, space-separated URIs for a field of a compound, or a key path in managed metadata.
        """
        if term.startswith(MANAGED_PREFIX):
            return [managed_term(term.removeprefix(MANAGED_PREFIX))]
        uris = [self._base.stored(expand_prefix(name)) for name in term.split()]
        if not all(map(is_iri, uris)) or len(uris) > MAX_VALUE_DEPTH + 1:
            raise Invalid(
                f"The term “{term[:200]}” must be a URI, or {MANAGED_PREFIX} and a key path. "
                "/api/v1/search/terms lists terms with their URIs."
            )
        return uris

    def _rows(self, rows: Sequence[ConditionRow]) -> Pattern:
        runs: list[list[ConditionRow]] = []
        for row in rows:
            if not runs or row.join == "or":
                runs.append([])
            runs[-1].append(row)
        return any_of(map(self._conjunction, runs))

    def _conjunction(self, rows: Sequence[ConditionRow]) -> Pattern:
        groups: list[_Group] = []
        for condition in (row.condition for row in rows if row.join != "not"):
            paths, uri = self._locate(condition, nested=False)
            group = next((item for item in reversed(groups) if item.accepts(paths, uri, condition)), None)
            if group:
                group.paths &= paths
                group.conditions.append((uri, condition))
            else:
                groups.append(_Group(paths, [(uri, condition)]))
        wanted = [
            self._at(item.paths, all_of(self._term(*pair) for pair in item.conditions)) for item in groups
        ]
        unwanted = [Not(self._condition(row.condition, nested=False)) for row in rows if row.join == "not"]
        return all_of([*wanted, *unwanted])

    def _condition(self, condition: Condition, *, nested: bool) -> Pattern:
        if condition.every:
            return all_of(self._condition(item, nested=nested) for item in condition.every)
        if condition.some:
            return any_of(self._condition(item, nested=nested) for item in condition.some)
        if condition.negated:
            return Not(self._condition(condition.negated, nested=nested))
        paths, uri = self._locate(condition, nested=nested)
        return self._at(paths, self._term(uri, condition))

    def _locate(self, condition: Condition, *, nested: bool) -> tuple[set[Path], str]:
        """Returns the paths under which to look for a condition's term, and its URI.

        A field that is named without its compound is looked for wherever it is used.
        """
        *parents, uri = self.uris(condition.term or "")
        return {tuple(parents)} if parents or nested else self._term_index.parent_paths(uri), uri

    def _at(self, paths: Iterable[Path], pattern: Pattern) -> Pattern:
        def inside(inner: Pattern, parent: str) -> Pattern:
            return Inside(self._term_index.predicates(parent), inner)

        return any_of(reduce(inside, reversed(path), pattern) for path in sorted(paths))

    def _term(self, uri: str, condition: Condition) -> Pattern:
        predicates, op, text = self._term_index.predicates(uri), condition.op, condition.text
        if condition.where:
            return Inside(predicates, self._condition(condition.where, nested=True))
        if op == "exists":
            return Passes(predicates)
        if op in ("within", "overlaps"):
            box = comparisons.in_box(op, text)
            if uri == PART_TERMS["places"]:  # It stands for a place under any vocabulary's term.
                predicates = list(dict.fromkeys([*predicates, *self._term_index.place_terms, PLACE_OF_TEXT]))
            return box if uri == AS_WKT else Inside(predicates, box)
        if op == "contains":
            return self._contains(predicates, text)
        if op == "ne":
            return all_of([Passes(predicates), Not(self._equals(predicates, text, narrower=False))])
        if op in ("eq", "narrower"):
            return self._equals(predicates, text, narrower=op == "narrower")
        alternatives = comparisons.compare(predicates, self._literal_forms(predicates), op, text)
        if parts := self._parts(predicates, [SCHEMA + "value"]) or self._names(predicates):
            inner = comparisons.compare(parts, self._literal_forms(parts), op, text)
            alternatives += [Inside(predicates, alternative) for alternative in inner]
        return any_of(alternatives)

    def _equals(self, predicates: Sequence[str], text: str, *, narrower: bool) -> Pattern:
        iris, labels = _choices(self._term_index.definitions(predicates), self._base.stored(text), narrower)
        alternatives = self._literal_matches(predicates, text, labels)
        if NODE in self._term_index.forms(predicates):
            spellings = (expand_prefix(text), orcid_url(text) or "", parse_identifier(text).text)
            iris |= {self._base.stored(spelling) for spelling in spellings if is_iri(spelling)}
            alternatives += [Has(predicates, sorted(iris))] if iris else []
            if names := self._names(predicates):
                alternatives += [
                    Inside(predicates, alternative) for alternative in self._literal_matches(names, text, ())
                ]
        return any_of(alternatives)

    def _literal_matches(self, predicates: Sequence[str], text: str, others: Iterable[str]) -> list[Pattern]:
        forms = self._literal_forms(predicates)
        return [
            *comparisons.equal_to(predicates, forms, [text, *others], self._base),
            *comparisons.compare(predicates, forms, "eq", text),
        ]

    def _contains(self, predicates: Sequence[str], text: str) -> Pattern:
        """Returns a pattern for values that contain the text.

        Where linked values have names, their IRIs are searched only if the text has a slash.
        """
        test = comparisons.contains(text)
        if names := self._names(predicates):
            own = test if "/" in text else lambda v: f"isLiteral({v}) && ({test(v)})"
            return any_of([Passes(predicates, own), Inside(predicates, Passes(names, test))])
        fields = self._term_index.children(predicates)
        return any_of(
            [Passes(predicates, test), *([Inside(predicates, Passes(fields, test))] if fields else [])]
        )

    def _literal_forms(self, predicates: Sequence[str]) -> set[str]:
        """Returns the languages and datatypes in use.

        An unused term is treated as plain text, so that the generated query still shows the condition.
        """
        return (self._term_index.forms(predicates) or {""}) - {NODE}

    def _names(self, predicates: Sequence[str]) -> list[str]:
        return self._parts(predicates, NAME_FIELDS)

    def _parts(self, predicates: Sequence[str], wanted: Collection[str]) -> list[str]:
        return [child for child in self._term_index.children(predicates) if canonical_iri(child) in wanted]


def _choices(definitions: Sequence[Term], text: str, narrower: bool) -> tuple[set[str], list[str]]:
    """Returns the IRIs of the choices that a text names in any space, and their labels and synonyms.

    The labels and synonyms match in spaces where the term is free text.
    """
    named = [(term, term.choice_iris(text, narrower=narrower)) for term in definitions if term.choices]
    choices = {iri: choice for term, iris in named for iri in iris if (choice := term.choice(iri))}
    labels = {label for choice in choices.values() for label in choice.labels.values()}
    # Another space's list may have the same choice under its own IRI, and lack the synonym.
    alike = {iri for term, iris in named if not iris for label in labels for iri in term.choice_iris(label)}
    synonyms = {synonym for choice in choices.values() for synonym in choice.synonyms}
    return {*choices, *alike}, sorted(labels | synonyms)
