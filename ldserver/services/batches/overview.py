"""An overview of a selection: which values its resources share, and which differ."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from msgspec import Struct

from ldserver.formats.rdf.content_ld import PlainValues
from ldserver.model.accounts import Caller
from ldserver.model.profiles.terms import Term
from ldserver.model.profiles.value_comparer import ValueComparer
from ldserver.model.values import Value
from ldserver.services import policy
from ldserver.services.batches.selection import Selection, group_by_record, select_resources
from ldserver.services.policy import Action
from ldserver.services.records.working_copy import find_resource
from ldserver.services.repository import Repository
from ldserver.store.profiles import profile_in_force
from ldserver.store.tables import SPACES

_MOST_VALUES = 20


class ValueCount(Struct):
    value: Any
    count: int


class TermOverview(Struct):
    term: str
    name: str
    label: str
    multiple: bool
    filled: int
    """How many of the resources have a value."""
    shared: list[Any]
    """The values that every selected resource has."""
    differing: list[ValueCount]
    """The most common of the other values."""
    distinct: int


class Overview(Struct):
    selected: int
    terms: list[TermOverview]


@dataclass
class _Use:
    term: Term
    filled: int = 0
    counts: Counter[Hashable] = field(default_factory=Counter)
    examples: dict[Hashable, tuple[Value, Term, PlainValues]] = field(default_factory=dict)

    def written(self, key: Hashable) -> Any:
        value, term, plain = self.examples[key]
        return plain.write(value, term)


def overview(repository: Repository, caller: Caller, selection: Selection) -> Overview:
    database, base = repository.database, repository.base
    resources = select_resources(repository, caller, selection, Action.EDIT)
    uses: dict[str, _Use] = {}
    spaces: dict[str, tuple[ValueComparer, PlainValues]] = {}
    for record_id, selected in group_by_record(resources).items():
        slug = policy.record_for(database, caller, Action.EDIT, record_id).space
        if slug not in spaces:
            profile = profile_in_force(database, database.need(SPACES, slug))
            spaces[slug] = ValueComparer(profile, base), PlainValues(profile, base)
        comparer, plain = spaces[slug]
        for resource in selected:
            held: dict[str, set[Hashable]] = {}
            for entry in database.entries(record_id, find_resource(database, record_id, resource.path)):
                if term := comparer.profile.term(entry.term):
                    key = comparer.key(entry.value, term)
                    held.setdefault(term.uri, set()).add(key)
                    uses.setdefault(term.uri, _Use(term)).examples.setdefault(key, (entry.value, term, plain))
            for uri, keys in held.items():
                uses[uri].filled += 1
                uses[uri].counts.update(keys)
    return Overview(
        len(resources), [_term_overview(use, len(resources), base.public(uri)) for uri, use in uses.items()]
    )


def _term_overview(use: _Use, total: int, uri: str) -> TermOverview:
    shared = [use.written(key) for key in use.examples if use.counts[key] == total]
    others = sorted(
        (key for key in use.examples if use.counts[key] < total), key=lambda key: -use.counts[key]
    )
    differing = [ValueCount(use.written(key), use.counts[key]) for key in others[:_MOST_VALUES]]
    term = use.term
    return TermOverview(
        term=uri,
        name=term.name,
        label=term.label,
        multiple=term.multiple,
        filled=use.filled,
        shared=shared,
        differing=differing,
        distinct=len(use.counts),
    )
