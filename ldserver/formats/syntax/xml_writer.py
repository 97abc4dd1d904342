"""Helpers for writing XML. A plain string is always escaped, so users' text cannot become markup."""

from collections.abc import Iterable
from typing import TypeAlias
from xml.sax.saxutils import escape

from ldserver.model.xml_characters import NOT_XML

_ENTITIES = {'"': "&quot;", "\r": "&#13;"}


class Xml(str):
    """Markup that is ready to be written."""


Content: TypeAlias = "str | Iterable[Content] | None"

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


def element(name: str, /, *content: Content, **attributes: str | None) -> Xml:
    """Build an element. Attributes that are None are left out."""
    return Xml(f"{start_tag(name, **attributes)}{_markup(content)}</{name}>\n")


def elements(name: str, texts: Iterable[str | None], /, **attributes: str | None) -> list[Xml]:
    """Build one element for each non-empty text."""
    return [element(name, text, **attributes) for text in texts if text]


def start_tag(name: str, /, **attributes: str | None) -> Xml:
    written = (f' {key}="{_markup(value)}"' for key, value in attributes.items() if value is not None)
    return Xml(f"<{name}{''.join(written)}>")


def schema_location(namespace: str, schema: str) -> dict[str, str]:
    """Return the attributes that give the location of a namespace's XML Schema."""
    return {
        "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
        "xsi:schemaLocation": f"{namespace} {schema}",
    }


def document(root: Xml) -> bytes:
    return (DECLARATION + root).encode()


def _markup(content: Content) -> str:
    if isinstance(content, Xml):
        return content
    if isinstance(content, str):
        return escape(NOT_XML.sub(" ", content), _ENTITIES)
    return "".join(map(_markup, content or ()))
