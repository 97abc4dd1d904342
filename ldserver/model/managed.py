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
    """JSON, as it was sent."""
    account: str
    """Who is responsible for it."""
    time: datetime
    context: str | None = None
    """JSON too. It is kept, and not interpreted."""
    agent: str | None = None
    """JSON too: how a Clowder extractor described itself."""


def extraction_id(resource: str, extractor: str) -> str:
    """The same for each run, which is how a later result replaces an earlier one."""
    return hashlib.sha256(f"{resource} {extractor}".encode()).hexdigest()[:16]


def merge_patch(data: Any, patch: Any) -> Any:
    """RFC 7386: objects merge, null removes a key, and anything else replaces."""
    if not isinstance(patch, dict):
        return patch
    merged = dict(data) if isinstance(data, dict) else {}
    for key, value in patch.items():
        if value is None:
            merged.pop(key, None)
        else:
            merged[key] = merge_patch(merged.get(key), value)
    return merged


def leaves(data: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Each plain value with its key path, such as `camera.lens.focal_mm`. A list adds nothing to the path."""
    if isinstance(data, dict):
        for key, value in data.items():
            yield from leaves(value, f"{path}.{key}" if path else key)
    elif isinstance(data, list):
        for value in data:
            yield from leaves(value, path)
    elif data is not None:
        yield path, data
