"""The ResourceMap as JSON-LD that also reads well as plain JSON. Its context is inline, so it parses offline."""

import re
from collections.abc import Iterator
from typing import Any

import msgspec

from ldserver.formats.ore.resource_map import StreamedNode, resource_map
from ldserver.formats.rdf.context import ContextKey, ProfileContext
from ldserver.formats.writing.export import Export
from ldserver.model.iris import ORE, XSD, Base
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.terms import Term
from ldserver.model.values import Node, Text, Value


def write(export: Export) -> Iterator[bytes]:
    return write_tree(resource_map(export), export.version.profile, export.base)


def write_tree(tree: StreamedNode, profile: Profile, base: Base) -> Iterator[bytes]:
    yield from _Writer(ProfileContext(profile, base), base).branch(tree, b"\n", with_context=True)
    yield b"\n"


class _Writer:
    def __init__(self, context: ProfileContext, base: Base) -> None:
        self._context = context
        self._base = base

    def branch(self, branch: StreamedNode, margin: bytes, *, with_context: bool = False) -> Iterator[bytes]:
        """Write an object, and hold back its closing brace so that long lists can be streamed into it."""
        data = self._node(branch.node, None, is_resource=not with_context)
        for field in branch.derived:
            # No term can have a whole URI as its key.
            data.setdefault(field.term, []).append(
                self._value(field.value, ContextKey(field.term, field.term), None)
            )
        if with_context:
            data = {"@context": self._context.as_json(), **data}
        yield msgspec.json.format(msgspec.json.encode(data))[:-2].replace(b"\n", margin)
        inner = margin + b"  "
        for uri, branches in branch.more:
            yield b"," + inner + msgspec.json.encode(self._context.key(uri, None).name) + b": "
            if uri == ORE + "describes":
                yield from self.branch(next(iter(branches)), inner)
                continue
            opening = b"["
            for item in branches:
                yield opening + inner + b"  "
                opening = b","
                if item.node.fields:
                    yield from self.branch(item, inner + b"  ")
                else:
                    yield msgspec.json.encode(item.node.iri)
            yield b"[]" if opening == b"[" else inner + b"]"
        yield margin + b"}"

    def _node(self, node: Node, parent: Term | None, *, is_resource: bool = False) -> dict[str, Any]:
        data: dict[str, Any] = {"@id": self._base.public(node.iri)} if node.iri else {}
        if node.types:
            types = [self._context.key(uri, None).name for uri in node.types]
            data["@type"] = types if len(types) > 1 else types[0]
        grouped: dict[ContextKey, list[Any]] = {}
        for field in node.fields:
            term = self._context.profile.term(field.term, parent) if parent or is_resource else None
            key = self._context.key(field.term, term)
            grouped.setdefault(key, []).append(self._value(field.value, key, term))
        for key, values in grouped.items():
            data[key.name] = values if key.is_list or len(values) > 1 else values[0]
        return data

    def _value(self, value: Value, key: ContextKey, term: Term | None) -> Any:
        if isinstance(value, Text):
            return self._text(value, key)
        if key.coercion == "@id" and value.iri and not value.fields and not value.types:
            return self._base.public(value.iri)
        return self._node(value, term)

    def _text(self, value: Text, key: ContextKey) -> Any:
        if value.language:
            return {"@value": value.text, "@language": value.language}
        if key.coercion in (None, value.datatype):
            if value.datatype == XSD + "boolean" and value.text in ("true", "false"):
                return value.text == "true"
            if value.datatype == XSD + "integer" and re.fullmatch(r"0|-?[1-9][0-9]{0,14}", value.text):
                return int(value.text)
        if key.coercion == value.datatype:
            return value.text
        return {"@value": value.text} | (
            {"@type": self._base.public(value.datatype)} if value.datatype else {}
        )
