"""Managed metadata: an extractor's plain JSON, kept whole beside the entries."""

import hashlib
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from msgspec import Struct


class Extraction(Struct, frozen=True, omit_defaults=True):
    """One extractor's latest result on one resource."""

    id: str
    resource: str
    extractor: str
    content: str
    """The result as JSON, exactly as it was sent."""
    account: str
    """The account that is responsible for the result."""
    time: datetime
    context: str | None = None
    """The result's context as JSON. It is stored but not interpreted."""
    agent: str | None = None
    """A Clowder extractor's description of itself, as JSON."""


def extraction_id(resource: str, extractor: str) -> str:
    """Returns an id that is the same for each run, so that a later result replaces an earlier one."""
    return hashlib.sha256(f"{resource} {extractor}".encode()).hexdigest()[:16]


def merge_patch(data: Any, patch: Any) -> Any:
    """Applies a JSON Merge Patch (RFC 7386): objects merge, null removes a key, and other values replace."""
    if not isinstance(patch, dict):
        return patch
    merged = dict(data) if isinstance(data, dict) else {}
    for key, value in patch.items():
        if value is None:
            merged.pop(key, None)
        else:
            merged[key] = merge_patch(merged.get(key), value)
    return merged


def leaf_values(data: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Yields each scalar with its key path, such as `camera.lens.focal_mm`.

    A list adds nothing to the path.
    """
    if isinstance(data, dict):
        for key, value in data.items():
            yield from leaf_values(value, f"{path}.{key}" if path else key)
    elif isinstance(data, list):
        for value in data:
            yield from leaf_values(value, path)
    elif data is not None:
        yield path, data
