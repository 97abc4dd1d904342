"""Works out what a resource's statements mean, through the mappings of all the vocabularies that we know.

It is done whenever a record is read, so published versions gain from a better mapping.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from ldserver.formats.codemeta import mapping as codemeta
from ldserver.formats.datacite import mapping as datacite
from ldserver.formats.dataverse import mapping as dataverse
from ldserver.formats.dcat import mapping as dcat
from ldserver.formats.mapping import native
from ldserver.formats.mapping.parts import READERS
from ldserver.formats.mapping.rules import Fields, Redirected, Rule
from ldserver.formats.schema_org import mapping as schema_org
from ldserver.model.iris import Base, canonical_iri
from ldserver.model.metadata.dataset import DatasetMetadata, ResourceType
from ldserver.model.values import Statement, Value

MAPPINGS = (
    native.MAPPING,
    datacite.MAPPING,
    dataverse.MAPPING,
    schema_org.MAPPING,
    dcat.MAPPING,
    codemeta.MAPPING,
)
"""Where two give a rule for one term, the later wins."""

RULES = {canonical_iri(uri): rule for mapping in MAPPINGS for uri, rule in mapping.terms.items()}
_SINGLE = {"publisher", "published", "version", "access_right", "embargo_end"}


def _ranked_slots() -> dict[str, dict[str, int]]:
    slots: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for mapping in MAPPINGS:
        for slot, uris in mapping.fields.items():
            for uri in uris:
                slots[slot].setdefault(canonical_iri(uri), len(slots[slot]))
    return dict(slots)


_SLOTS = _ranked_slots()


def describe(statements: Iterable[Statement], base: Base | None = None) -> DatasetMetadata:
    """Return what the statements of a dataset or a file say. With `base`, our own IRIs become public ones."""
    found: defaultdict[str, dict[Any, None]] = defaultdict(dict)
    fallbacks: defaultdict[str, list[Value]] = defaultdict(list)

    def add(rule: Rule, value: Value) -> None:
        for item in (rule.read or READERS[rule.part])(Fields(value, _SLOTS, base), rule.kind):
            part, item = (item.part, item.item) if isinstance(item, Redirected) else (rule.part, item)
            found[part][item] = None

    for statement in statements:
        if rule := RULES.get(uri := canonical_iri(statement.term)):
            if rule.is_fallback:
                fallbacks[uri].append(statement.value)
            else:
                add(rule, statement.value)
    for uri, rule in RULES.items() if fallbacks else ():
        for value in fallbacks[uri] if uri in fallbacks and not found[rule.part] else ():
            add(rule, value)
    parts: dict[str, Any] = {
        part: next(iter(items)) if part in _SINGLE else tuple(items) for part, items in found.items() if items
    }
    if "resource_type" in parts:
        parts["resource_type"] = _one_type(parts["resource_type"])
    return DatasetMetadata(**parts)


def name_of(value: Value) -> str:
    """Return what a value is called: its text, the name inside it, or its IRI."""
    fields = Fields(value, _SLOTS, None)
    return fields.literal.text if fields.literal else fields.iri or ""


def _one_type(stated: tuple[ResourceType, ...]) -> ResourceType:
    """Join the first general type with the first thing that says more."""
    general = next(filter(None, (item.general for item in stated)), None)
    details = (item.detail or item.general for item in stated if item != ResourceType(general))
    return ResourceType(general, next(details, None))
