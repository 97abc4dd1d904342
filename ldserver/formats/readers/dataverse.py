"""Dataverse's block and field URIs, shared by the readers of its JSON and of its ORE maps."""

import re
from functools import cache
from urllib.parse import quote, unquote

from msgspec import Struct

from ldserver.formats.bundled import vocabulary
from ldserver.model.adoption import Hint
from ldserver.model.drafts import name_from
from ldserver.model.iris import local
from ldserver.model.term_rules import NAME


class Names(Struct, frozen=True):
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
def names() -> Names:
    return vocabulary("crosswalks/dataverse.json", Names)


def site_uri(block: str, field: str) -> str:
    """Build a URI by Dataverse's rule for a field with no term URI, in a block with no URI."""
    return f"{local('schema', block)}#{quote(field, safe='')}"


def field_uri(block: str, field: str) -> str:
    if block == "citation" and field in names().field_uris:
        return names().field_uris[field]
    namespace = names().block_uris.get(block)
    return namespace + quote(field, safe="") if namespace else site_uri(block, field)


def field_hint(block: str, field: str, block_label: str | None = None) -> Hint:
    name = block if NAME.fullmatch(block) else name_from(block)
    return Hint(field, names().field_labels.get(field), name, block_label or names().block_labels.get(block))


def hint_from_uri(uri: str) -> Hint | None:
    """Recover the block and field from a URI that was built by Dataverse's rule."""
    match = re.search(r"/(?:schema|metadatablock)/(?:[\d.]+/)?(\w+)#([^#/]+)$", uri)
    match = match or re.fullmatch(r"https://dataverse\.org/schema/(citation)/([^#/]+)", uri)
    return field_hint(match[1], unquote(match[2])) if match else None
