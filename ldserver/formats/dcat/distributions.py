"""DCAT's distributions as the nodes of files."""

import posixpath
import re
from collections.abc import Iterator
from urllib.parse import unquote

from ldserver.formats.dcat.properties import ACCESS_RIGHTS, DCAT
from ldserver.model.dates import now, read_date
from ldserver.model.iris import DCTERMS, SCHEMA, is_web_url
from ldserver.model.profiles.terms import TITLE
from ldserver.model.values import Node, Statement, Text, Value, text_of

_DOWNLOAD = DCAT + "downloadURL"
_IANA = re.compile(r"https?://www\.iana\.org/assignments/media-types/")


def file_nodes(distribution: Value) -> list[Node]:
    """Return a node for each address to download from. A distribution with only an access URL is no file."""
    if not isinstance(distribution, Node):
        return []
    urls = [url for value in distribution.values(_DOWNLOAD) if is_web_url(url := text_of(value).strip())]
    fields = tuple(_fields(distribution))
    types = tuple(uri for uri in distribution.types if uri != DCAT + "Distribution")
    nodes = []
    for url in urls:
        name = Text(_name(distribution.text(TITLE), url))
        own = (Statement(SCHEMA + "name", name), Statement(_DOWNLOAD, Text(url)))
        described = (field for field in fields if field != Statement(TITLE, name))
        nodes.append(Node(distribution.iri if len(urls) == 1 else None, (*own, *described), types))
    return nodes


def _name(title: str | None, url: str) -> str:
    """Prefer what looks like the name of a file."""
    last = unquote(re.split("[?#]", url)[0].rstrip("/").rpartition("/")[2])
    if title and (unquote(url).endswith("/" + title) or _has_suffix(title)):
        return title
    return title.replace("/", "-") if title and not _has_suffix(last) else last


def _has_suffix(name: str) -> bool:
    return bool(re.fullmatch(r"\.\d?[A-Za-z]\w{0,7}", posixpath.splitext(name)[1]))


def _fields(distribution: Node) -> Iterator[Statement]:
    """A file that is not public and becomes available on a later day is under embargo, and not closed for good."""
    is_embargoed = (
        read_date(distribution.text(DCTERMS + "available") or "") or ""
    ) > now().date().isoformat()
    for field in distribution.fields:
        text = text_of(field.value)
        if field.term == DCAT + "mediaType" and _IANA.match(text):
            yield Statement(field.term, Text(_IANA.sub("", text)))
        elif field.term == DCAT + "byteSize" and re.fullmatch(
            r"\d+\.0+", text
        ):  # It was a decimal in DCAT 1.
            yield Statement(field.term, Text(text.partition(".")[0]))
        elif field.term != _DOWNLOAD and not (is_embargoed and text == ACCESS_RIGHTS["embargoed"]):
            yield field
