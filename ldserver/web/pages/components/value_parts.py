"""Reads and changes one part of a value in the API's plain JSON, and leaves its other parts as they are."""

from dataclasses import dataclass
from typing import Any, Literal, TypeGuard

from ldserver.formats.syntax.json_parser import as_list

_NAME_KEYS = ("prefLabel", "name")


@dataclass(frozen=True)
class Part:
    """Where a text is in a value."""

    steps: tuple[tuple[str, int], ...] = ()
    """The key, and the position among its values, of each field on the way."""
    leaf: Literal["text", "name", "@id", "@language"] = "text"
    """What is meant of the value at the end. `text` is its name or, if it has none, its address."""

    def read(self, data: Any) -> str:
        for key, position in self.steps:
            data = _item(data, key, position)
        if self.leaf == "@id":
            return str(data.get("@id", "")) if is_node(data) else ""
        if is_node(data) and (self.leaf != "text" or _name_key(data) in data):
            data = _item(data, _name_key(data), 0)
        if self.leaf == "@language":
            return str(data.get("@language", "")) if isinstance(data, dict) else ""
        return text_in(data)

    def write(self, data: Any, text: str) -> Any:
        """Return the value with this part changed. Call `pruned` after the last change."""
        if self.steps:
            (key, position), *rest = self.steps
            node = _as_node(data)
            items = [*as_list(node.get(key))]
            items += [None] * (position + 1 - len(items))
            items[position] = Part(tuple(rest), self.leaf).write(items[position], text)
            return node | {key: items}
        if self.leaf == "@id":
            return _as_node(data) | {"@id": text}
        if is_node(data):
            if self.leaf == "text" and data.keys() <= {"@id", "prefLabel"} and "@id" in data:
                return text  # It was a choice, and another has been typed.
            return Part(((_name_key(data), 0),), self.leaf).write(data, text)
        tagged = data if isinstance(data, dict) and "@language" in data else None
        if self.leaf == "@language":
            return {"@value": text_in(data), "@language": text} if text else text_in(data)
        return tagged | {"@value": text} if tagged else text


def is_node(data: Any) -> TypeGuard[dict[str, Any]]:
    return isinstance(data, dict) and "@value" not in data


def text_in(data: Any) -> str:
    if isinstance(data, dict):
        return text_in(next((data[key] for key in ("@value", *_NAME_KEYS, "@id") if key in data), None))
    if isinstance(data, list):
        return "; ".join(map(text_in, data))
    return "" if data is None else str(data).lower() if isinstance(data, bool) else str(data)


def pruned(data: Any) -> Any:
    """Return the value without its empty parts, or None if nothing is left."""
    if isinstance(data, list):
        items = [item for item in map(pruned, data) if item is not None]
        return items[0] if len(items) == 1 else items or None
    if is_node(data):
        return {key: kept for key, item in data.items() if (kept := pruned(item)) is not None} or None
    return None if (data["@value"] if isinstance(data, dict) else data) == "" else data


def _item(data: Any, key: str, position: int) -> Any:
    items = as_list(data.get(key)) if is_node(data) else []
    return items[position] if position < len(items) else None


def _name_key(node: dict[str, Any]) -> str:
    return next((key for key in _NAME_KEYS if key in node), "name")


def _as_node(data: Any) -> dict[str, Any]:
    return dict(data) if is_node(data) else {} if data is None else {"name": data}
