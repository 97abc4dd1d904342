"""The last step of every reader: building a `SourceRecord` from the nodes that it parsed."""

import re
from collections.abc import Callable, Sequence
from functools import reduce

from ldserver.formats.mapping.native import TITLE_PROPER_TERMS
from ldserver.formats.rdf.graph import Graph
from ldserver.formats.rdf.jsonld import JsonLd
from ldserver.formats.reading.access import stated_access, unpublished_state
from ldserver.formats.reading.files import read_file_entries
from ldserver.formats.reading.structure import DescribedResource, structural_predicates
from ldserver.model.dates import now, read_date
from ldserver.model.files import Access
from ldserver.model.identifiers import Identifier, is_mistyped_orcid, parse_identifier
from ldserver.model.iris import ORE, PAV, SCHEMA
from ldserver.model.messages import Message
from ldserver.model.profiles.adoption import TermHint
from ldserver.model.source_records import SourceFile, SourceRecord
from ldserver.model.values import Node, Statement, text_of, values_of, walk_value

IMPORTED_FROM = PAV + "importedFrom"

_SHARED = re.compile(r"\d*|https?://[^/]*/?")
"""Matches identifiers that many datasets may share: a row number, or the URL of a whole site."""


def assemble_publication(
    dataset: Node,
    file_nodes: Sequence[Node] = (),
    document: Node | None = None,
    hints: dict[str, TermHint] | None = None,
    *,
    as_listed: bool = False,
) -> SourceRecord:
    """Build a publication from the nodes of a dataset and of its files and folders.

    `document` is what the source file says about itself, which is not metadata of the dataset.
    """
    hints = dict(hints or {})
    description = DescribedResource(dataset, (ORE + "Aggregation", SCHEMA + "Dataset"))
    warnings: list[str] = []
    access = stated_access(dataset.fields, "the dataset", warnings)
    warnings += _mistyped_orcids(dataset)
    incoming = read_file_entries(description, file_nodes, hints, warnings, as_listed=as_listed)
    if _only_sums_up(access, file_nodes, incoming):
        access = Access()

    identifier = _identifier(dataset)
    description.discard(
        structural_predicates().identifier,
        lambda value: bool(identifier and text_of(value) == identifier.text),
    )

    dates = (read_date(text_of(value)) for value in dataset.values(*structural_predicates().issued))
    issued = next(filter(None, dates), None)
    description.discard(structural_predicates().issued, lambda value: text_of(value) == issued)

    titles = values_of(description.statements, *TITLE_PROPER_TERMS)
    description.discard([SCHEMA + "name"], lambda value: value in titles)

    if document and (document.iri or document.fields):
        description.discard([ORE + "isDescribedBy"], lambda value: text_of(value) == document.iri)
        description.statements.append(Statement(IMPORTED_FROM, document))
    return SourceRecord(
        description.remaining_statements(hints),
        incoming,
        identifier and identifier.text,
        dataset.iri,
        issued,
        hints,
        warnings,
        access=access,
        unpublished_state=unpublished_state((*dataset.fields, *(document.fields if document else ()))),
    )


def _mistyped_orcids(dataset: Node) -> list[str]:
    agents = (
        item.value for item in dataset.fields if re.search("creator|contributor|author", item.term, re.I)
    )
    texts = (text_of(value) for agent in agents for value in walk_value(agent))
    return [
        Message(
            f"“{text}” is not a valid ORCID iD, so nobody is credited with it. Check it for a typing error.",
            code="invalid_orcid",
            field="creator",
        )
        for text in dict.fromkeys(texts)
        if is_mistyped_orcid(text)
    ]


def _only_sums_up(access: Access, file_nodes: Sequence[Node], files: Sequence[SourceFile]) -> bool:
    """Whether every file says if it is free, and a closed one explains the dataset's access.

    The open files of such a dataset stay open.
    """
    pairs = [(node, file) for node, file in zip(file_nodes, files, strict=True) if file.content]
    if not pairs or not all(node.values(*structural_predicates().free) for node, _ in pairs):
        return False
    closed = (file.conditions.strictest(Access(file.restricted)) for _, file in pairs)
    return not reduce(Access.strictest, closed).opens_before(access, now().date())


def from_documents(
    documents: Sequence[JsonLd], read: Callable[[Graph, dict[str, TermHint]], list[SourceRecord]]
) -> list[SourceRecord]:
    """Read the publications of each document. In a list of documents, one that holds none gets a warning."""
    found = [with_warnings(read(item.graph, item.hints), item.warnings) for item in documents]
    empty = [
        f"Item {number} of the list is not in the format of the others, so it was left out."
        for number, publications in enumerate(found, 1)
        if not publications
    ]
    return with_warnings([publication for publications in found for publication in publications], empty)


def with_warnings(publications: list[SourceRecord], warnings: Sequence[str]) -> list[SourceRecord]:
    """Attach the warnings about a whole file to its first publication."""
    for publication in publications[:1]:
        publication.warnings += warnings
    return publications


def _identifier(dataset: Node) -> Identifier | None:
    """Choose the dataset's identifier, preferring a persistent one.

    Re-imports match on it, so one that many datasets may share is ignored.
    """
    given = dataset.values(*structural_predicates().identifier)
    stated = [text.strip() for text in (dataset.iri or "", *map(text_of, given))]
    # schema.org wraps an identifier in a PropertyValue, or gives it as `sameAs`.
    wrapped = [node.text(SCHEMA + "value", SCHEMA + "url") or "" for node in given if isinstance(node, Node)]
    hinted = [*wrapped, *map(text_of, dataset.values(SCHEMA + "sameAs"))]
    persistent = (
        item for item in map(parse_identifier, stated + hinted) if item.scheme not in ("url", "other")
    )
    plain = (parse_identifier(text) for text in stated if not _SHARED.fullmatch(text))
    return next(persistent, None) or next(plain, None)
