"""Reader of RO-Crate metadata, 1.0 to 1.3, which the ELN format uses too."""

from urllib.parse import unquote

from msgspec.structs import replace

from ldserver.formats.graph import TYPE, Graph, Trees, relative_name
from ldserver.formats.readers.assembly import assemble, from_documents
from ldserver.formats.readers.members import clean_path
from ldserver.formats.readers.schema_org import root, with_core_terms, with_mentions
from ldserver.formats.source import Source
from ldserver.model.adoption import Hint
from ldserver.model.iris import DCTERMS, RDF, SCHEMA, SPDX, local_name
from ldserver.model.publications import Publication
from ldserver.model.terms import TITLE
from ldserver.model.values import Node, Statement, Text, text_of

DESCRIPTORS = ("ro-crate-metadata.json", "ro-crate-metadata.jsonld")

_HAS_PART = SCHEMA + "hasPart"
_FILE, _FOLDER = SCHEMA + "MediaObject", SCHEMA + "Dataset"


def read(source: Source) -> list[Publication]:
    return from_documents(source.jsonld, _publications)


def _publications(graph: Graph, hints: dict[str, Hint]) -> list[Publication]:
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
    trees = Trees(graph, [top, descriptor, *keys])
    dataset = root(trees, top)
    file_nodes = [_file_node(root(trees, key), _path(key)) for key in keys]
    about_itself = root(trees, descriptor)
    about_itself = replace(
        about_itself, fields=tuple(field for field in about_itself.fields if field.term != SCHEMA + "about")
    )
    held = {relative_name(key) or key for key in keys}
    fields = (
        field for field in dataset.fields if field.term != _HAS_PART or text_of(field.value) not in held
    )
    dataset = with_core_terms(with_mentions(replace(dataset, fields=tuple(fields)), trees))
    hints = hints | {RDF + "value": Hint("crateId", "Identifier in the crate")}
    publication = assemble(dataset, file_nodes, about_itself, hints)
    if not dataset.values(TITLE) and (main := dataset.text(SCHEMA + "mainEntity")):
        publication.statements.insert(0, Statement(TITLE, Text(main)))
        publication.warnings.append(f"The crate has no name, so its main entity, “{main}”, is its title.")
    return [publication]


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
