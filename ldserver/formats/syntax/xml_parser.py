"""Parsing untrusted XML.

Entities are measured before they are expanded, and external ones are never fetched.
"""

import re
from collections import Counter
from contextlib import suppress
from xml.etree import ElementTree
from xml.parsers import expat

from ldserver.formats.syntax.expansion import check_expansion
from ldserver.model.errors import TooLarge, Unreadable
from ldserver.model.limits import MAX_DEPTH

_REFERENCE = re.compile(r"&([^\s&;#<]++);")
_NAMESPACE = re.compile(r"""\sxmlns[^\s=]*+\s*+=\s*+(?=("[^"]*+"|'[^']*+'))""")


def parse_xml(text: str) -> ElementTree.Element:
    # The text is already decoded, and editors leave blank lines above the declaration.
    text = re.sub(r"^(\s*)<\?xml\s[^>]*\?>", r"\1", text)
    _ExpansionCheck(text).check()
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise Unreadable(f"The XML is broken: {error}.") from None
    level = [root]
    for _ in range(MAX_DEPTH):
        level = [child for element in level for child in element]
    if level:
        raise TooLarge(f"The XML is nested deeper than the limit of {MAX_DEPTH} levels.")
    return root


class _ExpansionCheck:
    """Estimates how large a document becomes when parsed, and rejects one over the limit.

    Expat's own check lets entities grow a hundredfold, and ignores namespaces and default attributes.
    """

    def __init__(self, text: str) -> None:
        self._text = text
        self._uses: Counter[str] = Counter()
        self._sizes = dict.fromkeys(("amp", "apos", "gt", "lt", "quot"), 1)
        self._entities = self._defaults = 0

    def check(self) -> None:
        text = self._text
        if "<!DOCTYPE" in text:
            self._read_doctype()
        largest = max(self._sizes.values())
        namespace = max((len(uri) + uri.count("&") * largest for uri in _NAMESPACE.findall(text)), default=0)
        names = text.count("<") - text.count("</") + text.count("=")
        check_expansion(self._entities + names * (namespace + self._defaults), len(text))

    def _read_doctype(self) -> None:
        def stop() -> None:
            raise EOFError

        self._uses.update(match[1] for match in _REFERENCE.finditer(self._text))
        parser = expat.ParserCreate()
        parser.EntityDeclHandler, parser.AttlistDeclHandler = self._entity, self._attribute
        parser.EndDoctypeDeclHandler = stop
        with suppress(EOFError, expat.ExpatError):  # The real parse reports what is broken.
            parser.Parse(self._text, True)

    def _entity(self, name: str, is_parameter: bool, value: str | None, *source: str | None) -> None:
        if is_parameter or value is None or name in self._sizes:  # The parser never expands these.
            return
        used = _REFERENCE.findall(value)
        if "<" in value or not all(other in self._sizes for other in used):
            raise Unreadable(
                f"The XML entity “{name[:200]}” may hold only text and entities declared above it."
            )
        self._sizes[name] = len(value) + sum(self._sizes[other] for other in used)
        self._entities += self._sizes[name] * max(1, self._uses[name])
        check_expansion(self._entities, len(self._text))

    def _attribute(self, element: str, name: str, kind: str, default: str | None, required: bool) -> None:
        self._defaults += len(name) + len(default) if default is not None else 0
