"""Identifiers of works, people and organisations, each with its scheme. idutils knows their syntax and check digits."""

import re
from collections.abc import Callable
from typing import NamedTuple

import idutils
from msgspec import Struct

from ldserver.model.identifiers import parse_identifier
from ldserver.model.iris import is_web_url


class _Scheme(NamedTuple):
    name: str
    """As DataCite spells it."""
    prefix: str
    """A pattern for what may stand before the identifier, and shows its scheme."""
    resolver: str | None
    is_valid: Callable[[str], object]
    bare: str | None = None
    """A pattern for the identifiers that show their scheme with no prefix."""
    normalise: Callable[[str], str] = str


def _compact(text: str) -> str:
    return re.sub(r"[\s-]", "", text).upper()


def _in_fours(text: str) -> str:
    return "-".join(re.findall(".{1,4}", _compact(text)))


_WEB = r"(?:https?://)?(?:www\.)?"
_SCHEMES = (
    _Scheme("ORCID", rf"{_WEB}orcid\.org/|orcid:", "https://orcid.org/", idutils.is_orcid,
            r"(\d{4}-){3}\d{3}[\dX]", _in_fours),
    _Scheme("ROR", rf"{_WEB}ror\.org/|ror:", "https://ror.org/", idutils.is_ror, normalise=str.lower),
    _Scheme("ISNI", rf"{_WEB}isni\.org/(?:isni/)?|isni:?", "https://isni.org/isni/",
            idutils.is_isni, normalise=_compact),
    _Scheme("GND", rf"{_WEB}d-nb\.info/gnd/|gnd:", "https://d-nb.info/gnd/", idutils.is_gnd),
    _Scheme("VIAF", rf"{_WEB}viaf\.org/viaf/|viaf:", "https://viaf.org/viaf/", str.isdecimal),
    _Scheme("arXiv", rf"{_WEB}arxiv\.org/abs/|arxiv:", "https://arxiv.org/abs/", idutils.is_arxiv),
    _Scheme("PMID", rf"{_WEB}pubmed\.ncbi\.nlm\.nih\.gov/|pmid:", "https://pubmed.ncbi.nlm.nih.gov/",
            idutils.is_pmid),
    _Scheme("ISBN", r"(?:urn:)?isbn:?", None, idutils.is_isbn, r"97[89](-?\d){10}"),
    _Scheme("ISSN", r"(?:urn:)?issn:?", None, idutils.is_issn),
    _Scheme("URN", r"(?=urn:)", None, idutils.is_urn),
)  # fmt: skip
_BY_NAME = {scheme.name.casefold(): scheme for scheme in _SCHEMES}
_PERSISTENT = {"doi": "DOI", "hdl": "Handle", "ark": "ARK"}
FUNDER_REGISTRY = "Crossref Funder ID"


class TypedIdentifier(Struct, frozen=True, omit_defaults=True):
    value: str
    """In a scheme that we know, its normal form with no prefix, such as `10.5072/abc` or `0000-0002-1825-0097`."""
    scheme: str | None = None
    """As DataCite spells it, such as `DOI`, `ORCID` or `URL`, or else as the source did."""
    scheme_uri: str | None = None

    @property
    def url(self) -> str | None:
        if (known := _BY_NAME.get((self.scheme or "").casefold())) and known.resolver:
            return known.resolver + self.value
        labels = {"DOI": "doi:", FUNDER_REGISTRY: "doi:", "Handle": "hdl:"}
        if self.scheme in labels or self.scheme == "ARK":
            return parse_identifier(labels.get(self.scheme or "", "") + self.value).text
        return self.value if is_web_url(self.value) else None

    @property
    def text(self) -> str:
        """The form to show or cite: a URL wherever there is one."""
        return self.url or self.value


def typed_identifier(
    text: str, scheme: str | None = None, scheme_uri: str | None = None
) -> TypedIdentifier | None:
    """Read an identifier in any spelling. A scheme that the text itself shows beats the one that was stated.

    Return None if it is empty, or not valid in its scheme: a wrong check digit would credit someone else.
    """
    text, scheme = text.strip(), (scheme or "").strip() or None
    if not text:
        return None
    stated = (scheme or "").casefold()
    persistent = parse_identifier(f"hdl:{text}" if stated == "handle" and text[0].isdigit() else text)
    if persistent.scheme in _PERSISTENT and not (stated == "url" and persistent.scheme != "doi"):
        name = FUNDER_REGISTRY if persistent.value.startswith("10.13039/") else _PERSISTENT[persistent.scheme]
        return TypedIdentifier(("ark:/" if name == "ARK" else "") + persistent.value, name, scheme_uri)
    for known in _SCHEMES:
        if match := re.fullmatch(rf"(?:{known.prefix})\s*(.+?)/?", text, re.I):
            if known.name == "URN" and scheme:  # An LSID is a URN too, so the stated scheme says more.
                return TypedIdentifier(text, scheme, scheme_uri)
            return _checked(known, match[1], scheme_uri)
    if stated in _BY_NAME and not is_web_url(text):
        return _checked(_BY_NAME[stated], text, scheme_uri)
    if stated == FUNDER_REGISTRY.casefold() and text.isdecimal():
        return TypedIdentifier(f"10.13039/{text}", FUNDER_REGISTRY, scheme_uri)
    if is_web_url(text):
        return TypedIdentifier(
            text, "URL" if stated in ("", "url", "doi", "handle", "ark", *_BY_NAME) else scheme, scheme_uri
        )
    if stated in ("doi", "handle", "ark"):
        return None
    for known in _SCHEMES if scheme is None else ():
        if known.bare and re.fullmatch(known.bare, text, re.I):
            return _checked(known, text, scheme_uri)
    return TypedIdentifier(text, scheme, scheme_uri)


def _checked(scheme: _Scheme, text: str, scheme_uri: str | None) -> TypedIdentifier | None:
    value = scheme.normalise(text)
    return TypedIdentifier(value, scheme.name, scheme_uri) if scheme.is_valid(value) else None
