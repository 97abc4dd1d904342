"""Streaming JSON output, for lists too long to hold in memory."""

from collections.abc import Iterator
from typing import Any

import msgspec


def stream_json(data: Any) -> Iterator[bytes]:
    """Write JSON in pieces, with each iterator as an array.

    An iterator may be a value of any object that is not inside a plain list.
    """
    yield from _pieces(data, b"\n")
    yield b"\n"


def without_empty(data: dict[str, Any]) -> dict[str, Any]:
    """Return the object without its empty values."""
    return {key: value for key, value in data.items() if value not in (None, "", [], {})}


def _pieces(data: Any, margin: bytes) -> Iterator[bytes]:
    if isinstance(data, Iterator):
        yield from _container(b"[", ((b"", item) for item in data), b"]", margin)
    elif isinstance(data, dict) and any(isinstance(value, Iterator) for value in data.values()):
        keyed = ((msgspec.json.encode(key) + b": ", value) for key, value in data.items())
        yield from _container(b"{", keyed, b"}", margin)
    else:
        yield msgspec.json.format(msgspec.json.encode(data)).replace(b"\n", margin)


def _container(
    opening: bytes, parts: Iterator[tuple[bytes, Any]], closing: bytes, margin: bytes
) -> Iterator[bytes]:
    inner, separator = margin + b"  ", b""
    yield opening
    for key, value in parts:
        yield separator + inner + key
        yield from _pieces(value, inner)
        separator = b","
    yield (margin if separator else b"") + closing
