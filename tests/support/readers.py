"""Running the readers of import formats."""

import json
from pathlib import Path

from ldserver.formats.describe import describe
from ldserver.formats.reading.source import InputFile
from ldserver.formats.registry import read_publications
from tests.support import ok


def read(data):
    """The source records in a file, in text or bytes, or in what is to be JSON."""
    data = (
        data.read_bytes() if isinstance(data, Path) else json.dumps(data) if isinstance(data, dict) else data
    )
    return read_publications(InputFile(data.encode() if isinstance(data, str) else data))


def read_one(data):
    (record,) = read(data)
    return record


def meaning(record):
    return describe(record.statements)


def public_text(repo, record):
    """All that a visitor gets from a record's page and its map."""
    responses = [repo.web.get(f"/records/{record}{suffix}") for suffix in ("", ".nt")]
    assert all(response.is_success for response in responses)
    return "".join(response.text for response in responses)


def assert_imports_once(repo, data):
    first, again = (ok(repo.send(data))["records"] for _ in range(2))
    assert {item["outcome"] for item in first} == {"created"}
    assert [(item["id"], item["outcome"]) for item in again] == [(item["id"], "unchanged") for item in first]
