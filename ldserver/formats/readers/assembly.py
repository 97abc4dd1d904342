"""The last step of every reader: from described nodes to a publication."""

from collections.abc import Sequence

from ldserver.formats.bundled import crosswalk
from ldserver.formats.readers.members import read_members
from ldserver.formats.readers.structure import Description, structure
from ldserver.model.adoption import Hint
from ldserver.model.dates import read_date
from ldserver.model.identifiers import parse_identifier
from ldserver.model.iris import ORE, PAV, SCHEMA
from ldserver.model.publications import Publication
from ldserver.model.values import Node, Statement, text_of, values_of

IMPORTED_FROM = PAV + "importedFrom"


def assemble(
    dataset: Node,
    members: Sequence[Node] = (),
    document: Node | None = None,
    hints: dict[str, Hint] | None = None,
) -> Publication:
    """`document` is what the source file says about itself, which is not metadata of the dataset."""
    hints = dict(hints or {})
    description = Description(dataset, (ORE + "Aggregation", SCHEMA + "Dataset"))
    incoming = read_members(description, members, hints)

    candidates = [dataset.iri or "", *map(text_of, dataset.values(*structure().identifier))]
    parsed = [parse_identifier(text) for text in candidates if text.strip()]
    identifier = min(parsed, key=lambda item: item.scheme in ("url", "other"), default=None)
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
