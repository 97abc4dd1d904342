"""Our own ids, and the many spellings of other people's persistent identifiers."""

import re
import secrets
from typing import Literal, NamedTuple
from urllib.parse import quote, unquote

from ldserver.model.iris import is_web_url

_ALPHABET = "0123456789abcdefghjkmnpqrstvwxyz"  # Crockford's: safe to read aloud
_DOI = re.compile(
    r"(?:(?:https?://)?(?:dx\.|www\.)?doi\.org/|(?:urn:)?doi:\s*|info:doi/)?(10\.\d+[.\d]*/.+)", re.I
)
_HANDLE = re.compile(r"(?:(?:https?://)?hdl\.handle\.net/|hdl:\s*|info:hdl/)?(\d[\w.]*/.+)", re.I)
_ARK = re.compile(r"(?:(?:https?://)?n2t\.net/)?ark:/?(\w+/.+)", re.I)
_ORCID = re.compile(r"(?:(?:https?://)?(?:www\.)?orcid\.org/)?((?:\d{4}-){3}\d{3}[\dX])/?", re.I)


def new_id(length: int = 12) -> str:
    """A random id, five bits a character."""
    return "".join(_ALPHABET[byte % 32] for byte in secrets.token_bytes(length))


class Identifier(NamedTuple):
    scheme: Literal["doi", "hdl", "ark", "url", "other"]
    value: str

    @property
    def key(self) -> str:
        """Equal for every spelling of the identifier."""
        if self.scheme == "url":
            return "url:" + self.value.partition("://")[2]
        return f"{self.scheme}:{self.value.lower() if self.scheme in ('doi', 'hdl') else self.value}"

    @property
    def text(self) -> str:
        """The form to cite: a URL wherever the scheme has a resolver."""
        resolver = {
            "doi": "https://doi.org/",
            "hdl": "https://hdl.handle.net/",
            "ark": "https://n2t.net/ark:/",
        }
        if self.scheme in resolver:
            return resolver[self.scheme] + quote(self.value, safe="/:;()*~$=@")
        return self.value


def parse_identifier(text: str) -> Identifier:
    text = text.strip()
    plain = unquote(text) if "://" in text else text
    if match := _DOI.fullmatch(plain):
        return Identifier("doi", match[1])
    if match := _HANDLE.fullmatch(plain):
        return Identifier("hdl", match[1])
    if match := _ARK.fullmatch(plain):
        return Identifier("ark", match[1])
    return Identifier("url" if is_web_url(text) else "other", text)


def orcid_url(text: str) -> str | None:
    """The URL of an ORCID iD in any spelling, or None if the text is not one."""
    match = _ORCID.fullmatch(text.strip())
    return f"https://orcid.org/{match[1].upper()}" if match else None
