"""Dataverse's block and field URIs, shared by the readers of its JSON and of its ORE maps."""

import re
from functools import cache, lru_cache
from urllib.parse import quote, unquote

from msgspec import Struct

from ldserver.formats.bundled import load_vocabulary
from ldserver.model.iris import LOCAL, canonical_iri, local_iri
from ldserver.model.profiles.adoption import TermHint
from ldserver.model.profiles.builder import term_name_from
from ldserver.model.profiles.term_rules import NAME

_SITE_URI = re.compile(r"[/:](?:schema|metadatablock)/(?:[\d.]+/)?(\w+)#(.+)$")


class DataverseNames(Struct, frozen=True):
    block_uris: dict[str, str]
    block_labels: dict[str, str]
    field_uris: dict[str, str]
    """The citation block's fields that have a term URI of their own."""
    field_labels: dict[str, str]
    keys: dict[str, str]
    """Keys of the JSON, outside any block, that are not in Dataverse's core namespace."""
    about_the_dataset: frozenset[str]
    """The keys that describe the dataset. The others are the source's housekeeping."""


@cache
def dataverse_names() -> DataverseNames:
    return load_vocabulary("crosswalks/dataverse.json", DataverseNames)


def site_uri(block: str, field: str) -> str:
    """Build a URI by Dataverse's rule for a field with no term URI, in a block with no URI."""
    return f"{local_iri('schema', block)}#{quote(field, safe='')}"


def field_uri(block: str, field: str) -> str:
    if block == "citation" and field in dataverse_names().field_uris:
        return dataverse_names().field_uris[field]
    namespace = dataverse_names().block_uris.get(block)
    return namespace + quote(field, safe="") if namespace else site_uri(block, field)


def field_hint(block: str, field: str, block_label: str | None = None) -> TermHint:
    name = block if NAME.fullmatch(block) else term_name_from(block)
    return TermHint(
        field,
        dataverse_names().field_labels.get(field),
        name,
        block_label or dataverse_names().block_labels.get(block),
    )


def hint_from_uri(uri: str) -> TermHint | None:
    """Recover the block and field from a URI that was built by Dataverse's rule."""
    match = None if uri.startswith(LOCAL) else _SITE_URI.search(uri)
    match = match or re.fullmatch(r"https://dataverse\.org/schema/(citation)/([^#/]+)", uri)
    return field_hint(match[1], unquote(match[2])) if match else None


@lru_cache(maxsize=8192)
def standard_uri(uri: str) -> str:
    """Return one spelling of a term's URI, for comparison.

    Each installation of Dataverse puts its own address into the URIs of a block that has none.
    """
    match = _SITE_URI.search(uri)
    return canonical_iri(field_uri(match[1], unquote(match[2])) if match else uri)
