"""Reader of schema.org's Dataset in JSON-LD, as landing pages embed it."""

import html
from functools import cache

from msgspec.structs import replace

from ldserver.formats.bundled import licences, load_vocabulary
from ldserver.formats.rdf.graph import TYPE, Graph, TreeBuilder
from ldserver.formats.reading.assembly import assemble_publication, from_documents
from ldserver.formats.reading.source import InputFile
from ldserver.model.iris import DCTERMS, SCHEMA, canonical_iri, is_web_url
from ldserver.model.profiles.adoption import TermHint
from ldserver.model.profiles.terms import KEYWORD, LICENSE, TITLE
from ldserver.model.source_records import SourceRecord
from ldserver.model.values import Node, Statement, Text, Value, map_iris, text_of


def read(source: InputFile) -> list[SourceRecord]:
    return from_documents(source.jsonld, _publications)


def _publications(graph: Graph, hints: dict[str, TermHint]) -> list[SourceRecord]:
    keys = _datasets(graph)
    trees = TreeBuilder(graph, keys)
    datasets = [root_node(trees, key) for key in keys]
    if datasets:
        datasets[0] = with_mentions(datasets[0], trees)
    publications = []
    for dataset in datasets:
        files = [field for field in dataset.fields if _is_download(field)]
        rest = replace(dataset, fields=tuple(field for field in dataset.fields if not _is_download(field)))
        file_nodes = [_file(field.value) for field in files]
        publications.append(assemble_publication(move_to_core_terms(rest), file_nodes, None, hints))
    return publications


def _datasets(graph: Graph) -> list[str]:
    """Return the outermost Datasets.

    If there is none, return another named work, since a DOI may lead to software or an article.
    """
    types = {
        key: [canonical_iri(item).lower() for item in graph.objects(key, TYPE) if isinstance(item, str)]
        for key in graph.about
    }
    if datasets := [key for key in graph.about if SCHEMA + "dataset" in types[key]]:
        inner = _reached(graph, datasets)
        return [key for key in datasets if key not in inner] or datasets[:1]
    return [
        key
        for key, pairs in graph.about.items()
        if not graph.references[key]
        and any(uri.startswith(SCHEMA) for uri in types[key])
        and any(canonical_iri(predicate) in (SCHEMA + "name", SCHEMA + "headline") for predicate, _ in pairs)
    ][:1]


def _reached(graph: Graph, starts: list[str]) -> set[str]:
    """Return the nodes reachable from `starts`.

    `dataset` and `mainEntity` are not followed, since a catalogue links back to all of its datasets.
    """
    reached: set[str] = set()
    waiting = list(starts)
    while waiting:
        key = waiting.pop()
        for predicate, item in graph.about.get(key, ()):
            onward = canonical_iri(predicate) not in (SCHEMA + "dataset", SCHEMA + "mainEntity")
            if isinstance(item, str) and onward and item != key and item not in reached:
                reached.add(item)
                waiting.append(item)
    return reached


def root_node(trees: TreeBuilder, key: str) -> Node:
    """Return the tree at `key`.

    A node without an IRI gets no generated one, which would be mistaken for its identifier.
    """
    node = map_iris(trees.node(key), canonical_iri)
    assert isinstance(node, Node)
    return node if node.iri == canonical_iri(key) else replace(node, iri=None)


def with_mentions(dataset: Node, trees: TreeBuilder) -> Node:
    """Add every other node in the file to the dataset, under `schema:mentions`."""
    mentions = (
        Statement(SCHEMA + "mentions", map_iris(node, canonical_iri)) for node in trees.remaining_nodes()
    )
    return replace(dataset, fields=(*dataset.fields, *mentions))


def _is_download(field: Statement) -> bool:
    if field.term == SCHEMA + "distribution":
        return isinstance(field.value, Node) and bool(field.value.text(SCHEMA + "contentUrl"))
    return field.term == SCHEMA + "contentUrl" and is_web_url(text_of(field.value))


def _file(value: Value) -> Node:
    """Convert a download to a file's node. A file with no name is named after the end of its URL."""
    if isinstance(value, Text) or not value.fields:
        return Node(text_of(value))
    url = value.text(SCHEMA + "contentUrl") or ""
    types = tuple(uri for uri in value.types if uri != SCHEMA + "DataDownload")
    unnamed = not value.text(SCHEMA + "name") and is_web_url(url)
    return Node(value.iri or (url if unnamed else None), value.fields, types)


def move_to_core_terms(dataset: Node) -> Node:
    """Move the dataset's name, authors and the like to the core terms, where they can be edited."""
    fields = list(dataset.fields)
    for term, sources in _core_terms().items():
        given = [field for source in sources for field in fields if field.term == source]
        if not given or dataset.values(term):
            continue
        taken = [field.value for field in given if field.term == given[0].term]
        taken = taken[:1] if term in (TITLE, DCTERMS + "publisher") else taken
        moved = set(taken)
        fields = [field for field in fields if field.term not in sources or field.value not in moved]
        fields += [
            Statement(term, _unescaped(value)) for value in (_keywords(taken) if term == KEYWORD else taken)
        ]
    given = [field for field in fields if field.term == SCHEMA + "license"]
    if given and not dataset.values(LICENSE) and (link := _licence(given[0].value)):
        fields.append(Statement(LICENSE, Node(link)))
        if isinstance(given[0].value, Text) or not given[0].value.fields:
            fields.remove(given[0])
    return replace(dataset, fields=tuple(fields))


@cache
def _core_terms() -> dict[str, tuple[str, ...]]:
    pairs = load_vocabulary("crosswalks/schema-org.json", list[list[str]])
    return {term: tuple(sources) for term, *sources in pairs}


def _unescaped(value: Value) -> Value:
    """Undo double escaping of HTML, which page templates often apply to an embedded description."""
    if isinstance(value, Text) and "&lt;/" in value.text and "<" not in value.text:
        return replace(value, text=html.unescape(value.text))
    return value


def _keywords(values: list[Value]) -> list[Value]:
    """Split a single keywords text at its commas, as schema.org allows."""
    if len(values) > 1 or not isinstance(only := values[0], Text):
        return values
    return [replace(only, text=word) for word in map(str.strip, only.text.split(",")) if word]


def _licence(value: Value) -> str | None:
    inner = value.values(SCHEMA + "url", SCHEMA + "license") if isinstance(value, Node) else []
    texts = [text_of(item).strip() for item in (value, *inner)]
    known = (item.iri for item in licences() if item.identifier.casefold() == texts[0].casefold())
    return next(filter(is_web_url, texts), None) or next(known, None)
