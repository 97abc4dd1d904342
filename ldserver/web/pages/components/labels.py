"""Display names for the look-up services and options that the API names by key."""

import re
from collections.abc import Sequence

from ldserver.model.profiles.terms import Term, in_language

SERVICE_NAMES = {
    "list": "A list on the web",
    "skosmos": "Skosmos",
    "geonames": "GeoNames",
    "orcid": "ORCID",
    "ror": "ROR",
}

_OPTION = re.compile(r"`(\w+)`")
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


def option_named(message: str) -> str | None:
    """Return the first option that an error message names, so that it can be shown beside that field."""
    return next((name for name in _OPTION.findall(message) if name in _FIELDS), None)


def worded(message: str) -> str:
    """Replace each option name in a service's message with the label of its field on the page."""
    return _OPTION.sub(lambda match: f"“{_FIELDS.get(match[1], match[1])}”", message)
