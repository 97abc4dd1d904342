"""The core terms that a ResourceMap derives from `DatasetMetadata`, so that one query fits every source."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from ldserver.formats.describe import MAPPINGS, name_of
from ldserver.model.iris import SCHEMA, canonical_iri
from ldserver.model.metadata.dataset import DatasetMetadata
from ldserver.model.profiles.terms import CREATOR, DESCRIPTION, KEYWORD, LICENSE, SUBJECT, TITLE
from ldserver.model.values import Node, Statement, Text, Value

NAME_FIELDS = frozenset(canonical_iri(uri) for mapping in MAPPINGS for uri in mapping.fields.get("name", ()))
"""The fields that name a compound value, in any vocabulary."""


def core_values(metadata: DatasetMetadata) -> dict[str, list[Value]]:
    """Return what each core term would hold."""
    titles = [item.text for item in metadata.titles if item.kind is None] or [metadata.title or ""]
    return {
        TITLE: [Text(text) for text in titles if text],
        CREATOR: [Text(agent.name) for agent in metadata.creators],
        DESCRIPTION: [Text(item.text) for item in metadata.abstracts],
        SUBJECT: [Text(item.label) for item in metadata.subjects if not item.is_keyword],
        KEYWORD: [Text(item.label) for item in metadata.subjects if item.is_keyword],
        LICENSE: [
            Node(item.uri) if item.uri else Text(item.text or "")
            for item in metadata.licences
            if item.uri or item.text
        ],
    }


def with_core_terms(given: Sequence[Statement], metadata: DatasetMetadata) -> Iterator[tuple[str, Value]]:
    """Yield each core term that the statements do not use themselves, and then the statements."""
    used = {statement.term for statement in given}
    for core, values in core_values(metadata).items():
        if core not in used:
            yield from ((core, value) for value in values)
    for statement in given:
        yield statement.term, _named(statement.value) if statement.term == CREATOR else statement.value


def _named(creator: Value) -> Value:
    """Give a structured creator a `schema:name` if it has none."""
    if isinstance(creator, Text) or any(field.term == SCHEMA + "name" for field in creator.fields):
        return creator
    name = name_of(replace(creator, iri=None))
    return (
        replace(creator, fields=(Statement(SCHEMA + "name", Text(name)), *creator.fields))
        if name
        else creator
    )
