"""Search patterns, and their translation into SPARQL. Users' text enters a query only as RDF terms.

One part of a conjunction finds candidates, and the others test each candidate with EXISTS. If all are broad, each has
a sub-select of its own, since a plain join would multiply the rows of repeated terms.
No EXISTS holds a join, because Oxigraph does not plan those.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TypeAlias

from pyoxigraph import Literal, NamedNode, Variable

from ldserver.indexes.sparql.search_properties import SEARCH_NAMESPACE, SEARCH_PROPERTIES
from ldserver.model.iris import ORE, PREFIXES, PROV, RDF, Base

Constant: TypeAlias = Literal | Variable | str
"""A literal, a variable that the query binds elsewhere, or an IRI in its stored form."""

Picks: TypeAlias = Sequence[tuple[str, str]]
"""Pairs of a facet and a value, of which a hit needs one. All are of one facet."""


@dataclass(frozen=True)
class Has:
    """Matches if one of the predicates has one of these values. The store answers this from its indexes."""

    predicates: Sequence[str]
    constants: Sequence[Constant]


@dataclass(frozen=True)
class Passes:
    """Matches if a value passes a test, or with no test if there is any value.

    The test takes a variable's name and returns a SPARQL expression.
    """

    predicates: Sequence[str]
    test: Callable[[str], str] | None = None


@dataclass(frozen=True)
class Inside:
    """Matches if a value of one of the predicates matches the inner pattern."""

    predicates: Sequence[str]
    inner: "Pattern"


@dataclass(frozen=True)
class Qualified:
    """Matches an agent, within an `Inside` of these predicates, by what its parent alone says about it."""

    predicates: Sequence[str]
    inner: "Pattern"


@dataclass(frozen=True)
class And:
    parts: Sequence["Pattern"]
    leading: int = 0
    """How many of the first parts find candidates. With 0, the one that is likely to find fewest does."""


@dataclass(frozen=True)
class Or:
    parts: Sequence["Pattern"]


@dataclass(frozen=True)
class Not:
    inner: "Pattern"


Pattern: TypeAlias = Has | Passes | Inside | Qualified | And | Or | Not

_RESOURCE = Has([RDF + "type"], [ORE + "Aggregation", ORE + "AggregatedResource"])
_DATASET = Has([RDF + "type"], [ORE + "Aggregation"])
_INFLUENCE = [PROV + "qualifiedInfluence"]
_SUBJECT = "?resource"
_UNFINDABLE = 9


def all_of(parts: Iterable[Pattern]) -> Pattern:
    flat = [item for part in parts for item in (part.parts if isinstance(part, And) else [part])]
    return flat[0] if len(flat) == 1 else And(flat)


def any_of(parts: Iterable[Pattern]) -> Pattern:
    flat = [item for part in parts for item in (part.parts if isinstance(part, Or) else [part])]
    return flat[0] if len(flat) == 1 else Or(flat)


def is_positive(pattern: Pattern) -> bool:
    """Whether a match needs some triple to be present, so that the pattern can find candidates."""
    return _cost(pattern) < _UNFINDABLE


def likely_narrowest_first(parts: Iterable[Pattern]) -> list[Pattern]:
    return sorted(parts, key=_cost)


def _cost(pattern: Pattern) -> int:
    """Ranks a pattern by how many candidates it would find. Lower means fewer."""
    match pattern:
        case Has():
            return 0
        case Passes():
            return 1 if pattern.test else 2
        case Inside() | Qualified():
            return min(2, _cost(pattern.inner))
        case And():
            return min(map(_cost, pattern.parts))
        case Or():
            return max(map(_cost, pattern.parts), default=0)
        case Not():
            return _UNFINDABLE


def to_sparql(pattern: Pattern, base: Base, most: int | None = None) -> str:
    """Returns a query for the datasets, folders and files that match."""
    writer = _Writer(base)
    return writer.query(writer.among(_RESOURCE, pattern)) + (f"LIMIT {most}\n" if most else "")


def also_in_files(pattern: Pattern) -> Pattern:
    """Matches a dataset if it matches the pattern, or one of its files or folders does."""
    return any_of([pattern, Inside([ORE + "aggregates"], pattern)])


def whole_search(
    pattern: Pattern | None, text: str, text_property: str, choices: Sequence[Picks], base: Base
) -> str:
    """Returns a query for exactly what matches the pattern, the text and each choice.

    `text_property` is the search property that reads the text as the search does.
    The query uses the text index only if classes cannot say the choices, since a broad lookup is slow.
    """
    writer = _Writer(base)
    if not text and list(map(list, choices)) in ([], [[("kind", "dataset")]]):
        # A record may link to an aggregation elsewhere, which is no hit.
        is_ours = f"FILTER STRSTARTS(STR({_SUBJECT}), {Literal(base.url + '/')})"
        return writer.query([*writer.among(_DATASET if choices else _RESOURCE, pattern), is_ours])
    lines = writer.search(text, text_property, choices)
    if pattern:
        # Text finds few candidates, so each is tested. A facet may find most resources, so it is joined.
        is_joined = is_positive(pattern) and not text
        lines += writer.find(pattern, _SUBJECT) if is_joined else writer.filters(pattern)
    return writer.query(lines)


class _Writer:
    def __init__(self, base: Base) -> None:
        self._prefixes: dict[str, str] = {}
        self._base = base
        self._numbers = count(1)
        self._parents: dict[str, str] = {}
        """The subject that each variable of an `Inside` is a value of."""

    def query(self, lines: Sequence[str]) -> str:
        body = "\n".join(_indented(lines))
        used = self._prefixes | ({"xsd": PREFIXES["xsd"]} if "xsd:" in body else {})
        head = "".join(f"PREFIX {name}: <{used[name]}>\n" for name in sorted(used))
        return f"{head}SELECT DISTINCT {_SUBJECT} WHERE {{\n{body}\n}}\n"

    def among(self, classes: Pattern, pattern: Pattern | None) -> list[str]:
        """Returns the lines that find the matches of the pattern that have one of the classes."""
        if pattern and is_positive(pattern):
            return [*self.find(pattern, _SUBJECT), self.filter(classes, _SUBJECT)]
        return [*self.find(classes, _SUBJECT), *(self.filters(pattern) if pattern else ())]

    def find(self, pattern: Pattern, subject: str) -> list[str]:
        """Returns the SPARQL lines that bind the subject to each match."""
        match pattern:
            case Has(predicates, [constant]):
                return [f"{subject} {self._path(predicates)} {self._term(constant)} ."]
            case Has(predicates, constants):
                value = self._variable()
                listed = " ".join(map(self._term, constants))
                return [f"VALUES {value} {{ {listed} }}", f"{subject} {self._path(predicates)} {value} ."]
            case Passes(predicates, test):
                value = self._variable()
                lines = [f"{subject} {self._path(predicates)} {value} ."]
                return [*lines, f"FILTER ({test(value)})"] if test else lines
            case Inside(predicates, inner):
                part = self._value_of(subject)
                found = self.find(inner, part) if is_positive(inner) else [self.filter(inner, part)]
                return [f"{subject} {self._path(predicates)} {part} .", *found]
            case Qualified():
                # A join, so that the store can start from the field's value.
                influence = self._variable()
                return [
                    f"{self._parents[subject]} {self._path(_INFLUENCE)} {influence} .",
                    *(
                        line
                        for part in _of_influence(pattern, subject)
                        for line in self.find(part, influence)
                    ),
                ]
            case And(parts, leading) if leading > 1:
                lines = []
                for item in parts[:leading]:
                    lines += [f"{{ SELECT DISTINCT {subject} {{", *_indented(self.find(item, subject)), "} }"]
                return [*lines, *(self.filter(part, subject) for part in parts[leading:])]
            case And(parts, leading):
                first, *rest = parts if leading else likely_narrowest_first(parts)
                return [*self.find(first, subject), *(self.filter(part, subject) for part in rest)]
            case Or([]):
                return [f"VALUES {subject} {{ }}"]
            case Or(parts):
                lines = []
                for item in parts:
                    lines += ["} UNION {" if lines else "{", *_indented(self.find(item, subject))]
                return [*lines, "}"]
        raise ValueError("A negation finds nothing by itself.")

    def search(self, text: str, text_property: str, choices: Sequence[Picks]) -> list[str]:
        """Returns one statement of search properties, which the text index answers."""
        self._prefixes["search"] = self._base.public(SEARCH_NAMESPACE)
        parts = [f"search:{text_property} {Literal(text)}"] if text else []
        for picks in choices:
            facet = picks[0][0]
            listed = " ".join(str(Literal(value)) for _, value in picks)
            if facet not in SEARCH_PROPERTIES:
                parts.append(f"search:facet ({self._term(facet)} {listed})")
            else:
                parts.append(f"search:{facet} ({listed})" if len(picks) > 1 else f"search:{facet} {listed}")
        first, *rest = [*(f"{part} ;" for part in parts[:-1]), f"{parts[-1]} ."]
        return [f"{_SUBJECT} {first}", *_indented(rest)]

    def filters(self, pattern: Pattern) -> list[str]:
        """Returns a FILTER line for each part of a conjunction."""
        parts = pattern.parts if isinstance(pattern, And) else [pattern]
        return [self.filter(part, _SUBJECT) for part in parts]

    def filter(self, pattern: Pattern, subject: str) -> str:
        return f"FILTER {self._test(pattern, subject)}"

    def _test(self, pattern: Pattern, subject: str) -> str:
        """Returns a SPARQL expression that tests the subject, and needs no brackets around it."""
        match pattern:
            case And(parts):
                return f"({' && '.join(self._test(part, subject) for part in parts)})"
            case Or(parts):
                return f"({' || '.join(self._test(part, subject) for part in parts) or 'false'})"
            case Not(inner):
                test = self._test(inner, subject)
                return f"NOT {test}" if test.startswith("EXISTS") else f"(!({test}))"
            case Has(predicates, constants) if len(constants) > 1:
                value = self._variable()
                listed = ", ".join(map(self._term, constants))
                return f"EXISTS {{ {subject} {self._path(predicates)} {value} . FILTER ({value} IN ({listed})) }}"
            case Inside(predicates, inner):
                part = self._value_of(subject)
                return f"EXISTS {{ {subject} {self._path(predicates)} {part} . {self.filter(inner, part)} }}"
            case Qualified():
                return self._test(
                    Inside(_INFLUENCE, And(_of_influence(pattern, subject))), self._parents[subject]
                )
        return f"EXISTS {{ {' '.join(self.find(pattern, subject))} }}"

    def _value_of(self, subject: str) -> str:
        value = self._variable()
        self._parents[value] = subject
        return value

    def _variable(self) -> str:
        return f"?v{next(self._numbers)}"

    def _path(self, predicates: Sequence[str]) -> str:
        return "|".join("a" if uri == RDF + "type" else self._term(uri) for uri in predicates)

    def _term(self, constant: Constant) -> str:
        if isinstance(constant, Literal | Variable):
            return str(constant)
        for name, namespace in PREFIXES.items():
            if constant.startswith(namespace) and re.fullmatch(
                "[A-Za-z]+", rest := constant[len(namespace) :]
            ):
                self._prefixes[name] = namespace
                return f"{name}:{rest}"
        return str(NamedNode(self._base.public(constant)))


def _of_influence(pattern: Qualified, agent: str) -> list[Pattern]:
    """Returns what the node that qualifies an agent must match. `agent` is the agent's variable."""
    about_agent = Has([PROV + "influencer"], [Variable(agent.removeprefix("?"))])
    return [pattern.inner, about_agent, Has([PROV + "hadRole"], pattern.predicates)]


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" for line in lines]
