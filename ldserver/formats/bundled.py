"""The vocabularies, shapes and templates that ship with the code."""

import hashlib
import re
import sys
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from msgspec.structs import replace

from ldserver.model.iris import expand_prefix
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.terms import LICENSE, Choice

T = TypeVar("T")

_PACKAGE = Path(__file__).parent.parent
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
"""The parent of the data folders: inside the package in a wheel, and beside it in a checkout."""


def load_vocabulary(name: str, kind: type[T]) -> T:
    """Load a JSON file from vocabularies/, and expand prefixed names such as `dcterms:title`."""
    return msgspec.convert(_expanded(msgspec.json.decode((ROOT / "vocabularies" / name).read_bytes())), kind)


def _expanded(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _expanded(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_expanded(value) for value in data]
    return expand_prefix(data) if isinstance(data, str) else data


@cache
def default_profile() -> Profile:
    profile = load_vocabulary("default-profile.json", Profile)
    terms = (replace(term, choices=licences()) if term.uri == LICENSE else term for term in profile.terms)
    return replace(profile, terms=tuple(terms))


@cache
def licences() -> tuple[Choice, ...]:
    """Return the well-known licences. Their identifiers are SPDX ids."""
    return load_vocabulary("licences.json", tuple[Choice, ...])


def known_context(url: str) -> dict[str, Any] | None:
    """Return the bundled copy of a remote JSON-LD context, or None. Contexts are never fetched."""
    return _contexts().get(_plain_address(url))


@cache
def _contexts() -> dict[str, dict[str, Any]]:
    files = (
        msgspec.json.decode(path.read_bytes()) for path in (ROOT / "vocabularies/contexts").glob("*.json")
    )
    return {_plain_address(address): file["context"] for file in files for address in file["addresses"]}


def _plain_address(url: str) -> str:
    """Normalise a URL for comparison."""
    return re.sub(r"^(https?://)?(www\.)?|(/legalcode.*|\.html|/)$", "", url.strip().lower())


@cache
def code_digest() -> str:
    """A digest of this package's code, templates and vocabularies, and of the versions of all installed packages.

    They can change while its version number stays.
    """
    data = [*(ROOT / "vocabularies").rglob("*.json"), *(ROOT / "templates").rglob("*.html")]
    digest = hashlib.blake2b(digest_size=16)
    for path in sorted([*Path(__file__).parents[1].rglob("*.py"), *data]):
        digest.update(path.read_bytes())
    installed = {item.name for folder in filter(None, sys.path) for item in Path(folder).glob("*.dist-info")}
    digest.update(repr(sorted(installed)).encode())
    return digest.hexdigest()
