"""Reader of RO-Crate metadata, 1.0 to 1.3, which the ELN format uses too."""

from urllib.parse import unquote

from msgspec.structs import replace

from ldserver.formats.rdf.graph import TYPE, Graph, TreeBuilder, relative_name
from ldserver.formats.reading.assembly import assemble_publication, from_documents
from ldserver.formats.reading.files import clean_path
from ldserver.formats.reading.source import InputFile
from ldserver.formats.schema_org.reader import move_to_core_terms, root_node, with_mentions
from ldserver.model.iris import DCTERMS, RDF, SCHEMA, SPDX, local_name
from ldserver.model.profiles.adoption import TermHint
from ldserver.model.profiles.terms import CREATOR, TITLE
from ldserver.model.source_records import SourceRecord
from ldserver.model.values import Node, Statement, Text, Value, text_of

DESCRIPTORS = ("ro-crate-metadata.json", "ro-crate-metadata.jsonld")

_HAS_PART = SCHEMA + "hasPart"
_FILE, _FOLDER = SCHEMA + "MediaObject", SCHEMA + "Dataset"


def read(source: InputFile) -> list[SourceRecord]:
    return from_documents(source.jsonld, _publications)


def _publications(graph: Graph, hints: dict[str, TermHint]) -> list[SourceRecord]:
    described = (
        (key, about)
        for key in graph.about
        if key.endswith(DESCRIPTORS)
        for about in graph.objects(key, SCHEMA + "about")
        if isinstance(about, str) and about in graph.about
    )
    descriptor, top = next(described, ("", ""))
    if not descriptor:
        return []
    keys = _data_entities(graph, top, descriptor)
    trees = TreeBuilder(graph, [top, descriptor, *keys])
    dataset = root_node(trees, top)
    file_nodes = [_file_node(root_node(trees, key), _path(key)) for key in keys]
    about_itself = root_node(trees, descriptor)
    about_itself = replace(
        about_itself, fields=tuple(field for field in about_itself.fields if field.term != SCHEMA + "about")
    )
    held = {relative_name(key) or key for key in keys}
    fields = (
        field for field in dataset.fields if field.term != _HAS_PART or text_of(field.value) not in held
    )
    dataset = move_to_core_terms(with_mentions(replace(dataset, fields=tuple(fields)), trees))
    if workflow := _workflow(graph, top, dict(zip(keys, file_nodes, strict=True))):
        dataset = _described_as(workflow, dataset)
    hints = hints | {RDF + "value": TermHint("crateId", "Identifier in the crate")}
    publication = assemble_publication(dataset, file_nodes, about_itself, hints)
    if not dataset.values(TITLE) and (main := dataset.text(SCHEMA + "mainEntity")):
        publication.statements.insert(0, Statement(TITLE, Text(main)))
        publication.warnings.append(f"The crate has no name, so its main entity, “{main}”, is its title.")
    return [publication]


def _workflow(graph: Graph, top: str, file_nodes: dict[str, Node]) -> Node | None:
    """Return the workflow that a Workflow RO-Crate packages. The crate of a run is another work, and has none."""
    if graph.subjects(TYPE, SCHEMA + "CreateAction"):
        return None
    main = (file_nodes.get(key) for key in graph.objects(top, SCHEMA + "mainEntity") if isinstance(key, str))
    return next((node for node in main if node and any(uri.endswith("Workflow") for uri in node.types)), None)


def _described_as(workflow: Node, dataset: Node) -> Node:
    """Give the crate its workflow's type and creators, unless it states its own."""
    implied: dict[str, list[Value]] = {
        DCTERMS + "type": [Text("Workflow")],
        CREATOR: workflow.values(SCHEMA + "creator") or workflow.values(SCHEMA + "author"),
    }
    added = (
        Statement(term, value)
        for term, values in implied.items()
        if not dataset.values(term)
        for value in values
    )
    return replace(dataset, fields=(*dataset.fields, *added))


def _data_entities(graph: Graph, top: str, descriptor: str) -> list[str]:
    """Return the files and folders in the crate, and the files on the web that it lists as parts."""
    parts = {item for key in graph.subjects(_HAS_PART) for item in graph.objects(key, _HAS_PART)}
    found = []
    for key in dict.fromkeys([*graph.about, *graph.objects(top, _HAS_PART)]):
        if isinstance(key, str) and key not in (top, descriptor):
            types = graph.objects(key, TYPE)
            is_local = _path(key) and (key in parts or _FILE in types or _FOLDER in types)
            if is_local or (key in parts and _FILE in types):
                found.append(key)
    return found


def _path(key: str) -> str:
    name = relative_name(key)
    return "" if name.startswith("#") else clean_path(unquote(name))


def _file_node(node: Node, path: str) -> Node:
    """Convert a data entity to the node of a file or folder.

    In a crate the id is the path, and `name` is a title.
    """
    fields = [Statement(SCHEMA + "name", Text(path))] if path else []
    for field in node.fields:
        term, text = field.term, text_of(field.value)
        if local_name(term) in ("md5", "sha1", "sha256", "sha512"):
            fields.append(Statement(SPDX + "checksum", Text(text, datatype=SPDX + local_name(term))))
        elif not path:
            fields.append(field)
        elif term == SCHEMA + "name":
            if text not in (path, path.rpartition("/")[2]):
                has_title = any(item.term == TITLE for item in fields)
                fields.append(Statement(DCTERMS + "alternative" if has_title else TITLE, field.value))
        elif term == _HAS_PART:
            # Paths say what a folder holds. A part that lies elsewhere is only related to it.
            if not clean_path(unquote(text)).startswith(path + "/"):
                fields.append(Statement(DCTERMS + "relation", field.value))
        elif term != RDF + "value":
            fields.append(field)
    types = (SCHEMA + "Collection" if uri == _FOLDER else uri for uri in node.types)
    return Node(node.iri, tuple(fields), tuple(types))
