"""Conversion of plain JSON to values, for sources that have no JSON-LD context."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from ldserver.model.iris import XSD, repair_iri
from ldserver.model.values import Node, Statement, Text, Value


def literal(data: str | bool | int | Decimal) -> Text:
    if isinstance(data, bool):
        return Text(str(data).lower(), datatype=XSD + "boolean")
    if isinstance(data, int):
        return Text(str(data), datatype=XSD + "integer")
    if isinstance(data, Decimal):
        return Text(str(data), datatype=XSD + ("double" if "E" in str(data) else "decimal"))
    return Text(data)


def native_value(value: Text) -> bool | Decimal | None:
    """Return a literal as a boolean or a number, if JSON can spell it the same way."""
    if value.datatype == XSD + "boolean" and value.text in ("true", "false"):
        return value.text == "true"
    is_number = re.fullmatch(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?(E[+-][0-9]{1,3})?", value.text)
    if is_number and value.datatype in (XSD + "integer", XSD + "decimal", XSD + "double"):
        return Decimal(value.text)
    return None


def statements(data: Mapping[str, Any], uri_of: Callable[[str], str]) -> list[Statement]:
    return [Statement(uri_of(key), value) for key, item in data.items() for value in values(item, uri_of)]


def values(data: Any, uri_of: Callable[[str], str]) -> list[Value]:
    """Convert JSON to values. Nulls, empty strings and empty objects give none."""
    if isinstance(data, list):
        return [value for item in data for value in values(item, uri_of)]
    if isinstance(data, dict):
        iri = repair_iri(data["@id"]) if isinstance(data.get("@id"), str) else None
        fields = statements({key: item for key, item in data.items() if key != "@id" or not iri}, uri_of)
        return [Node(iri, tuple(fields))] if iri or fields else []
    return [] if data is None or data == "" else [literal(data)]
