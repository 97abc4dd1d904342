"""The last step of every reader: building a `Publication` from the nodes that it parsed."""

import re
from collections.abc import Callable, Sequence

from ldserver.formats.bundled import crosswalk
from ldserver.formats.graph import Graph
from ldserver.formats.jsonld import JsonLd
from ldserver.formats.readers.members import read_members
from ldserver.formats.readers.structure import Description, structure
from ldserver.model.adoption import Hint
from ldserver.model.dates import read_date
from ldserver.model.identifiers import Identifier, parse_identifier
from ldserver.model.iris import ORE, PAV, SCHEMA
from ldserver.model.publications import Publication
from ldserver.model.values import Node, Statement, text_of, values_of

IMPORTED_FROM = PAV + "importedFrom"

_SHARED = re.compile(r"\d*|https?://[^/]*/?")
"""Matches identifiers that many datasets may share: a row number, or the URL of a whole site."""


def assemble(
    dataset: Node,
    file_nodes: Sequence[Node] = (),
    document: Node | None = None,
    hints: dict[str, Hint] | None = None,
) -> Publication:
    """Build a publication from the nodes of a dataset and of its files and folders.

    `document` is what the source file says about itself, which is not metadata of the dataset.
    """
    hints = dict(hints or {})
    description = Description(dataset, (ORE + "Aggregation", SCHEMA + "Dataset"))
    incoming = read_members(description, file_nodes, hints)

    identifier = _identifier(dataset)
    description.discard(
        structure().identifier, lambda value: bool(identifier and text_of(value) == identifier.text)
    )

    dates = (read_date(text_of(value)) for value in dataset.values(*structure().issued))
    issued = next(filter(None, dates), None)
    description.discard(structure().issued, lambda value: text_of(value) == issued)

    titles = values_of(description.statements, *crosswalk().title)
    description.discard([SCHEMA + "name"], lambda value: value in titles)

    if document and (document.iri or document.fields):
        description.discard([ORE + "isDescribedBy"], lambda value: text_of(value) == document.iri)
        description.statements.append(Statement(IMPORTED_FROM, document))
    return Publication(
        description.rest(hints), incoming, identifier and identifier.text, dataset.iri, issued, hints
    )


def from_documents(
    documents: Sequence[JsonLd], read: Callable[[Graph, dict[str, Hint]], list[Publication]]
) -> list[Publication]:
    """Read the publications of each document. In a list of documents, one that holds none gets a warning."""
    found = [with_warnings(read(item.graph, item.hints), item.warnings) for item in documents]
    empty = [
        f"Item {number} of the list is not in the format of the others, so it was left out."
        for number, publications in enumerate(found, 1)
        if not publications
    ]
    return with_warnings([publication for publications in found for publication in publications], empty)


def with_warnings(publications: list[Publication], warnings: Sequence[str]) -> list[Publication]:
    """Attach the warnings about a whole file to its first publication."""
    for publication in publications[:1]:
        publication.warnings += warnings
    return publications


def _identifier(dataset: Node) -> Identifier | None:
    """Choose the dataset's identifier, preferring a persistent one.

    Re-imports match on it, so one that many datasets may share is ignored.
    """
    given = dataset.values(*structure().identifier)
    stated = [text.strip() for text in (dataset.iri or "", *map(text_of, given))]
    # schema.org wraps an identifier in a PropertyValue, or gives it as `sameAs`.
    wrapped = [node.text(SCHEMA + "value", SCHEMA + "url") or "" for node in given if isinstance(node, Node)]
    hinted = [*wrapped, *map(text_of, dataset.values(SCHEMA + "sameAs"))]
    persistent = (
        item for item in map(parse_identifier, stated + hinted) if item.scheme not in ("url", "other")
    )
    plain = (parse_identifier(text) for text in stated if not _SHARED.fullmatch(text))
    return next(persistent, None) or next(plain, None)
