"""Stored field names, tags and enum values never change. msgspec skips a key that it does not know, silently."""

import json

import msgspec
import pytest
from pyoxigraph import Literal, NamedNode, Quad, Store

from ldserver.model.profiles.terms import Term
from ldserver.model.records import Entry
from ldserver.services.accounts.mail import Mail
from ldserver.services.batches.apply import BatchPlan
from ldserver.store.batches import BATCHES, LINES, SPANS
from ldserver.store.format_2_rdf import ProfileHead
from ldserver.store.profiles import VOCABULARIES
from ldserver.store.tables import (
    ACCOUNTS,
    BRANDING,
    CURSORS,
    DELIVERIES,
    DOIS,
    ERASURES,
    EXTRACTIONS,
    FILE_ENTRIES,
    GROUPS,
    HISTORY,
    JOURNAL,
    NOTICES,
    PUBLISHED_FILES,
    RECORDS,
    REVIEWS,
    SECRETS,
    SPACES,
    TOKENS,
    VERSIONS,
    WEBHOOKS,
)
from tests.compatibility.format_1 import losses, recorded_schemas, stored_objects, unpack
from tests.compatibility.schemas import breaks, definition_name, describe, json_schema
from tests.support.admin import cli

TABLES = (
    ACCOUNTS, BATCHES, BRANDING, CURSORS, DELIVERIES, DOIS, ERASURES, EXTRACTIONS, GROUPS, HISTORY, PUBLISHED_FILES,
    JOURNAL, LINES, FILE_ENTRIES, NOTICES, RECORDS, REVIEWS, SECRETS, SPACES, SPANS, TOKENS, VERSIONS,
    VOCABULARIES, WEBHOOKS,
)  # fmt: skip
TYPES = {table.state.partition("#")[2]: table.decode.__self__.type for table in TABLES} | {
    "entry": Entry,
    "profile": ProfileHead,
    "term": Term,
    "mail payload": Mail,
    "batch payload": BatchPlan | None,
}
"""Today's type of each kind of stored object."""


@pytest.fixture(scope="module")
def stored():
    return stored_objects()


def fields_of(definition):
    """By key, or by position for a Struct that is stored as an array."""
    return definition.get("properties") or dict(enumerate(definition.get("prefixItems", ())))


def allowed_values(schema):
    return [value for node in (schema, *schema.get("anyOf", ())) for value in node.get("enum", ())]


def fields_in_use(value, schema, definitions):
    """Names each field that has another value than its default, and each enum value and tag."""
    for alternative in schema.get("anyOf", ()) if value is not None else ():
        yield from fields_in_use(value, alternative, definitions)
    for keyword in ("items", "additionalProperties"):
        if schema.get(keyword):
            for item in value.values() if isinstance(value, dict) else value:
                yield from fields_in_use(item, schema[keyword], definitions)
    if "$ref" not in schema:
        return
    name = definition_name(schema)
    fields = fields_of(definitions[name])
    if not fields:
        yield f"{name} = {value}"
        return
    given = value if isinstance(value, dict) else dict(enumerate(value))
    if "is" in fields and given["is"] not in fields["is"]["enum"]:  # It is another type of the union.
        return
    for key, field in fields.items():
        item = given.get(key, field.get("default"))
        if item in allowed_values(field):
            yield f"{name}.{key} = {item}"
        if key in given and item not in (field.get("default"), None, "", [], {}):
            yield f"{name}.{key}"
            yield from fields_in_use(item, field, definitions)


def test_the_fixture_holds_every_field_of_format_1(stored):
    schemas = recorded_schemas()
    assert stored.keys() == schemas.keys()
    definitions, wanted, used = schemas["entry"]["$defs"], set(), set()
    for name, definition in definitions.items():
        wanted |= {f"{name} = {value}" for value in allowed_values(definition)}
        for key, field in fields_of(definition).items():
            wanted |= {f"{name}.{key}", *(f"{name}.{key} = {value}" for value in allowed_values(field))}
    for kind, texts in stored.items():
        for text in texts:
            used.update(fields_in_use(json.loads(text), schemas[kind], definitions))
    assert sorted(wanted - used) == []
    kinds = {json.loads(text)["kind"] for text in stored["delivery"]}
    assert kinds == {"batch", "bus", "doi", "mail", "webhook"}


def test_every_stored_object_is_read_and_written_again_without_loss(stored):
    found = set()
    for kind, texts in stored.items():
        for text in texts:
            rewritten = msgspec.json.encode(msgspec.json.decode(text, type=TYPES[kind]))
            found.update(losses(kind, json.loads(text), json.loads(rewritten)))
    assert not found, "\n".join(sorted(found))


def test_the_stored_types_still_allow_all_that_format_1_allowed():
    found = [
        line
        for kind, schema in recorded_schemas().items()
        for line in breaks(describe(kind, schema), describe(kind, json_schema(TYPES[kind])))
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("mark", "text", "refusal"),
    [("format", "999", "Install the newer release"), ("restoring", "a backup", "was cut short")],
)
def test_the_marks_of_format_1_are_heeded(tmp_path, mark, text, refusal):
    """The fixture cannot hold them, because a store of format 1 that has either does not open."""
    data = unpack(tmp_path) / "data"
    subject, predicate, graph = (NamedNode(f"ldserver:store{end}") for end in (f"/{mark}", f"#{mark}", ""))
    Store(data / "store").add(Quad(subject, predicate, Literal(text), graph))
    assert refusal in cli("check", "--data", data)[1]
