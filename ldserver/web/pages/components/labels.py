"""Display names for the look-up services and options that the API names by key."""

from collections.abc import Sequence

from ldserver.model.messages import Keyword, Message
from ldserver.model.profiles.terms import Term, in_language

SERVICE_NAMES = {
    "list": "A list on the web",
    "skosmos": "Skosmos",
    "geonames": "GeoNames",
    "orcid": "ORCID",
    "ror": "ROR",
}

_FIELDS = {
    "dates": "Order of dates",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "header_row": "Header row",
    "key": "Key column",
    "language": "Language",
    "map": "Columns",
    "record": "Dataset",
    "separator": "Between cells",
    "sheet": "Worksheet",
    "split": "Between values",
    "url": "web address",
    "years_from": "Earliest year",
}


def term_path(lineage: Sequence[Term], languages: Sequence[str]) -> str:
    """Return a field's label, preceded by the labels of its parent terms."""
    return " › ".join(in_language(term.labels, languages) for term in lineage)


def worded(text: str) -> str:
    """Return a message with the label of the page's field in place of each option that it names."""
    parts = text.parts if isinstance(text, Message) else [text]
    return "".join(f"“{_FIELDS.get(part, part)}”" if isinstance(part, Keyword) else part for part in parts)
