"""XML from outside. Expat bounds the expansion of entities and never fetches one."""

import re
from xml.etree import ElementTree

from ldserver.model.errors import TooLarge, Unreadable
from ldserver.model.limits import MAX_DEPTH


def parse_xml(text: str) -> ElementTree.Element:
    # The text is already decoded, and editors leave blank lines above the declaration.
    text = re.sub(r"^(\s*)<\?xml\s[^>]*\?>", r"\1", text)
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
