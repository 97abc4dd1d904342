"""An untrusted input file. It is decoded and parsed lazily, as readers try to recognise it."""

import re
from typing import Any, Literal
from xml.etree.ElementTree import Element

from ldserver.formats.bundled import known_context
from ldserver.formats.rdf.active_context import ContextLoader
from ldserver.formats.rdf.graph import Graph, from_rdf_xml, from_turtle
from ldserver.formats.rdf.jsonld import JsonLd, split_documents
from ldserver.formats.syntax.encoding import decode
from ldserver.formats.syntax.json_parser import parse_json
from ldserver.formats.syntax.xml_parser import parse_xml
from ldserver.model.errors import Unreadable
from ldserver.model.iris import RDF
from ldserver.model.lazy import lazy

_FENCED = re.compile(r"\s*+```\w*(\r?\n.*\n)```\s*", re.S)
_JSON = re.compile(r'\s*+(//.*+\s*+)*+(\{|\[\s*([\[{"]|\]\s*$))')
_TURTLE = re.compile(r"(\s|#.*)*+(@(prefix|base)\s|(prefix\s+[\w.-]*:|base)\s*<|<|_:|\[)", re.I)
_XML = re.compile(
    r"\s*<(\?xml|!--|!DOCTYPE|[\w:.-]+\s+[\w:.-]+\s*=|[\w.-]+/?>(?!\s+<[^>]*[:/#][^>]*>\s))", re.I
)


class InputFile:
    def __init__(
        self, data: bytes, encoding: str | None = None, load_context: ContextLoader = known_context
    ) -> None:
        self.data = data
        self.encoding = encoding
        self.load_context = load_context
        self.warnings: list[str] = []

    @lazy
    def text(self) -> str:
        if self.data.startswith(b"\xd0\xcf\x11\xe0"):
            raise Unreadable(
                "The file is a password-protected Office file, or no workbook. Save it as XLSX or CSV."
            )
        if self.data.startswith(b"\x1f\x8b") or self.data[257:262] == b"ustar":
            raise Unreadable("The file is a binary tar or gzip archive. Unpack it, or make it a zip.")
        if b"\0\0\0\0" in self.data[:1024] or self.data.startswith((b"PK\3\4", b"%PDF", b"\x89PNG")):
            raise Unreadable("The file is binary, not a text file of metadata.")
        text, warning = decode(self.data, self.encoding)
        if warning:
            self.warnings.append(warning)
        text = text.rstrip("\0\x1a")  # Old Windows programs mark the end of a file.
        if fenced := _FENCED.fullmatch(text):  # Copied from a web page or a chat.
            text = fenced[1]
        if not text.strip():
            raise Unreadable("The file is empty.")
        return text

    @lazy
    def syntax(self) -> Literal["json", "xml", "text"]:
        return "json" if _JSON.match(self.text) else "xml" if _XML.match(self.text) else "text"

    @lazy
    def json(self) -> Any:
        """The parsed document, or None if it is not JSON."""
        return parse_json(self.text) if self.syntax == "json" else None

    @lazy
    def jsonld(self) -> list[JsonLd]:
        """The file's JSON-LD documents, parsed once for all readers."""
        return [JsonLd(document, self.load_context) for document in split_documents(self.json)]

    @lazy
    def xml(self) -> Element | None:
        return parse_xml(self.text) if self.syntax == "xml" else None

    @lazy
    def graph(self) -> Graph | None:
        """The file as RDF, if it is RDF/XML, Turtle or N-Triples."""
        if self.xml is not None:
            is_rdf = any(
                name.startswith(f"{{{RDF}}}") for item in self.xml.iter() for name in (item.tag, *item.attrib)
            )
            return from_rdf_xml(self.xml) if is_rdf else None
        return from_turtle(self.text) if self.syntax == "text" and _TURTLE.match(self.text) else None
