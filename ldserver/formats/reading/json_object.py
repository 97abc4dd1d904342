"""An object of an untrusted JSON document, which remembers what a reader has not asked for."""

from decimal import Decimal
from typing import Any

from ldserver.formats.syntax.json_parser import as_list
from ldserver.model.messages import Message
from ldserver.model.metadata.identifiers import TypedIdentifier, typed_identifier


class JsonObject:
    """A value of an unexpected type is never an error. It stays unread, and `rest` returns it."""

    def __init__(self, data: Any, warnings: list[str] | None = None) -> None:
        self.warnings = [] if warnings is None else warnings
        """Shared with the objects inside it."""
        self.label: str | None = None
        """What it is called, so that its unread keys can be told from those of its siblings."""
        self._unread: dict[str, list[Any]] = (
            {key: as_list(value) for key, value in data.items()} if isinstance(data, dict) else {}
        )

    def __contains__(self, key: str) -> bool:
        return bool(self._unread.get(key))

    def text(self, *keys: str) -> str | None:
        """Take the first text or number under the first of these keys that has one."""
        for key in keys:
            items = self._unread.get(key, [])
            for position, item in enumerate(items):
                if text := _text(item):
                    self._unread[key] = [*items[:position], *items[position + 1 :]]
                    return text
        return None

    def texts(self, key: str) -> list[str]:
        items = self._unread.get(key, [])
        self._unread[key] = [item for item in items if not _text(item)]
        return list(filter(None, map(_text, items)))

    def objects(self, key: str) -> list["JsonObject"]:
        items = [
            JsonObject(item, self.warnings) if isinstance(item, dict) else item
            for item in self._unread.get(key, [])
        ]
        self._unread[key] = items
        return [item for item in items if isinstance(item, JsonObject)]

    def child(self, key: str) -> "JsonObject":
        """Return the object under a key, or an empty one."""
        return next(iter(self.objects(key)), None) or JsonObject(None, self.warnings)

    def take(self, key: str) -> Any:
        """Take the value under a key that nothing has read, whatever its type."""
        items = self._unread.pop(key, [])
        return items[0] if len(items) == 1 else items or None

    def skip(self, *keys: str) -> None:
        """Mark keys as read that only repeat what others say."""
        for key in keys:
            self._unread.pop(key, None)

    def clear(self) -> None:
        """Mark all as read, once the rest has been stored elsewhere."""
        self._unread.clear()

    def note(self, key: str, value: Any) -> None:
        """Add a value to what is unread, such as one that was taken and then not understood."""
        self._unread[key] = [*self._unread.get(key, []), *as_list(value)]

    def identifier(self, key: str, scheme: str | None = None) -> TypedIdentifier | None:
        """Take an identifier. One that is not valid in its scheme gets a warning."""
        return checked_identifier(self.text(key), scheme, self.warnings)

    def rest(self) -> dict[str, Any]:
        """Return all that was not read, without empty values."""
        rest = {
            key: kept
            for key, items in self._unread.items()
            if (kept := [found for item in items if (found := _rest(item)) not in (None, "", {}, [])])
        }
        return {"name": self.label} | rest if rest and self.label else rest


def checked_identifier(text: str | None, scheme: str | None, warnings: list[str]) -> TypedIdentifier | None:
    identifier = typed_identifier(text or "", scheme)
    if text and identifier is None:
        warnings.append(
            Message(
                f"“{text[:200]}” is not a valid {scheme or 'identifier'}, so it was left out.",
                code="invalid_identifier",
            )
        )
    return identifier


def _rest(item: Any) -> Any:
    return item.rest() if isinstance(item, JsonObject) else item


def _text(item: Any) -> str | None:
    is_scalar = isinstance(item, str | int | Decimal) and not isinstance(item, bool)
    return str(item).strip() if is_scalar else None
