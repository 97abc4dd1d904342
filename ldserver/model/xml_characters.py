"""The characters that XML 1.0 forbids (section 2.2), even as character references."""

import re

NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

_NOT_XML_IN_UTF8 = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")


def well_formed(document: bytes) -> bytes:
    """Mend XML from Oxigraph, which writes every character as it is.

    A forbidden character becomes a space. A CR is escaped, since a parser would drop it.
    """
    return _NOT_XML_IN_UTF8.sub(b" ", document).replace(b"\r", b"&#13;")


def well_formed_if_xml(body: bytes, media_type: str) -> bytes:
    return well_formed(body) if media_type.endswith("+xml") else body
