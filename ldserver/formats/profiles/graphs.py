"""Helpers for reading an external vocabulary in any RDF syntax."""

from collections.abc import Iterable

from pyoxigraph import RdfFormat

from ldserver.formats.rdf.graph import Graph, Object, from_rdf_xml, from_turtle
from ldserver.formats.rdf.jsonld import JsonLd
from ldserver.formats.reading.source import InputFile
from ldserver.model.errors import Unreadable
from ldserver.model.values import Text


def read_graph(source: InputFile) -> Graph:
    if source.xml is not None:
        return from_rdf_xml(source.xml)
    if source.json is not None:
        return JsonLd(source.json).graph
    try:
        return from_turtle(source.text)
    except Unreadable as error:
        try:
            return Graph(source.text, RdfFormat.N_QUADS)
        except Unreadable:
            raise error from None


def by_language(objects: Iterable[Object], language: str | None) -> dict[str, str]:
    """Return the first text in each language. Untagged texts count as `language`."""
    texts: dict[str, str] = {}
    for item in objects:
        if isinstance(item, Text) and item.text.strip():
            texts.setdefault(item.language or language or "en", " ".join(item.text.split()))
    return texts
