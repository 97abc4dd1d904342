"""Identifiers of works, people and organisations, each with its scheme. idutils knows their syntax and check digits."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from msgspec import Struct

from ldserver.model.identifiers import is_valid_as, parse_identifier
from ldserver.model.iris import is_web_url


class _Scheme(NamedTuple):
    name: str
    """As DataCite spells it."""
    prefix: str
    """A pattern for what may stand before the identifier, and shows its scheme."""
    resolver: str | None
    syntax: str | None = None
    """A pattern for a valid identifier, where idutils is not asked."""
    bare: str | None = None
    """A pattern for the identifiers that show their scheme with no prefix."""
    normalise: Callable[[str], str] = str


def _compact(text: str) -> str:
    return re.sub(r"[\s-]", "", text).upper()


def _in_fours(text: str) -> str:
    return "-".join(re.findall(".{1,4}", _compact(text)))


_BASE_32 = "0123456789abcdefghjkmnpqrstvwxyz"
_ROR = rf"0[{_BASE_32}]{{6}}[0-9]{{2}}"
_WEB = r"(?:https?://)?(?:www\.)?"
_SCHEMES = (
    _Scheme("ORCID", rf"{_WEB}orcid\.org/|orcid:", "https://orcid.org/", bare=r"(\d{4}-){3}\d{3}[\dX]",
            normalise=_in_fours),
    _Scheme("ROR", rf"{_WEB}ror\.org/|ror:", "https://ror.org/", _ROR, normalise=str.lower),
    _Scheme("ISNI", rf"{_WEB}isni\.org/(?:isni/)?|isni[:\s]", "https://isni.org/isni/", normalise=_compact),
    _Scheme("GND", rf"{_WEB}d-nb\.info/gnd/|gnd:", "https://d-nb.info/gnd/", r"\d[\dX-]+"),
    _Scheme("VIAF", rf"{_WEB}viaf\.org/viaf/|viaf:", "https://viaf.org/viaf/", r"\d+"),
    _Scheme("arXiv", rf"{_WEB}arxiv\.org/abs/|arxiv:", "https://arxiv.org/abs/"),
    _Scheme("PMID", rf"{_WEB}pubmed\.ncbi\.nlm\.nih\.gov/|pmid:", "https://pubmed.ncbi.nlm.nih.gov/", r"\d+"),
    _Scheme("ISBN", r"(?:urn:)?isbn:?(?=\s*\d)", None, bare=r"97[89](-?\d){10}"),
    _Scheme("ISSN", r"(?:urn:)?issn:?(?=\s*\d)", None),
    _Scheme("URN", r"(?=urn:)", None, r"(?i)urn:[\w-]+:\S+"),
)  # fmt: skip
_PREFIXED = [(scheme, re.compile(rf"(?:{scheme.prefix}){{1,2}}\s*(.+)", re.I)) for scheme in _SCHEMES]
_BY_NAME = {scheme.name.casefold(): scheme for scheme in _SCHEMES}
_PERSISTENT = {"doi": "DOI", "hdl": "Handle", "ark": "ARK"}
FUNDER_REGISTRY = "Crossref Funder ID"
_LABELS = {"DOI": "doi:", FUNDER_REGISTRY: "doi:", "Handle": "hdl:", "ARK": ""}


class TypedIdentifier(Struct, frozen=True, omit_defaults=True):
    value: str
    """In a scheme that we know, its normal form with no prefix, such as `10.5072/abc` or `0000-0002-1825-0097`."""
    scheme: str | None = None
    """As DataCite spells it, such as `DOI`, `ORCID` or `URL`, or else as the source did."""
    scheme_uri: str | None = None
    """None where it would only be the address of the scheme's resolver."""

    @property
    def scheme_url(self) -> str | None:
        """The address of its scheme, whether stated or known."""
        known = _BY_NAME.get((self.scheme or "").casefold())
        return self.scheme_uri or (known.resolver if known else None)

    @property
    def url(self) -> str | None:
        if is_web_url(self.value):
            return self.value
        if (known := _BY_NAME.get((self.scheme or "").casefold())) and known.resolver:
            return known.resolver + self.value
        if (label := _LABELS.get(self.scheme or "")) is None:
            return None
        persistent = parse_identifier(label + self.value)
        return persistent.text if persistent.scheme in _PERSISTENT else None

    @property
    def text(self) -> str:
        """The form to show or cite: a URL wherever there is one."""
        return self.url or self.value


@lru_cache(maxsize=4096)
def typed_identifier(
    text: str, scheme: str | None = None, scheme_uri: str | None = None
) -> TypedIdentifier | None:
    """Read an identifier in any spelling. A scheme that the text itself shows beats the one that was stated.

    Return None if it is empty, or would make a false link: a wrong check digit would credit someone else.
    """
    text, scheme = text.strip(), (scheme or "").strip() or None
    if not text:
        return None
    stated = (scheme or "").casefold()
    if stated == FUNDER_REGISTRY.casefold():
        text = re.sub(r"^(?=\d+$)", "10.13039/", text)
    persistent = parse_identifier(f"hdl:{text}" if stated == "handle" and text[0].isdigit() else text)
    is_guessed = persistent.scheme == "hdl" and text[0].isdigit() and stated not in ("", "handle")
    if persistent.scheme in _PERSISTENT and not (
        is_guessed or (stated == "url" and persistent.scheme != "doi")
    ):
        name = FUNDER_REGISTRY if persistent.value.startswith("10.13039/") else _PERSISTENT[persistent.scheme]
        return TypedIdentifier(("ark:/" if name == "ARK" else "") + persistent.value, name, scheme_uri)
    for known, pattern in _PREFIXED:
        if match := pattern.fullmatch(text):
            if known.name == "URN" and stated not in (
                "",
                "url",
                "urn",
            ):  # An LSID is a URN too, and says more.
                return TypedIdentifier(text, scheme, scheme_uri)
            found = _checked(known, match[1].rstrip("/") if known.resolver else match[1], scheme_uri)
            is_mistyped = known.name in ("ORCID", "ISNI") or re.fullmatch(_ROR, match[1])
            if found or is_mistyped or not is_web_url(text):
                return found
            if stated == known.name.casefold():  # It leads to nobody else, so it stays as it was stated.
                return TypedIdentifier(text, known.name, scheme_uri)
    if is_web_url(text):
        is_plain = stated in ("", "url", "uri", "doi", "handle", "ark", FUNDER_REGISTRY.casefold(), *_BY_NAME)
        return TypedIdentifier(text, "URL" if is_plain else scheme, scheme_uri)
    if known_scheme := _BY_NAME.get(stated):
        # With no resolver it makes no link, so even a faulty ISBN is kept as it was stated.
        kept = None if known_scheme.resolver else TypedIdentifier(text, known_scheme.name, scheme_uri)
        return _checked(known_scheme, text, scheme_uri) or kept
    if stated in ("doi", FUNDER_REGISTRY.casefold()):
        return None
    for known in _SCHEMES if scheme is None else ():
        if known.bare and re.fullmatch(known.bare, text, re.I):
            return _checked(known, text, scheme_uri) or (None if known.resolver else TypedIdentifier(text))
    return TypedIdentifier(text, scheme, scheme_uri)


def _checked(scheme: _Scheme, text: str, scheme_uri: str | None) -> TypedIdentifier | None:
    value = scheme.normalise(text)
    if not (re.fullmatch(scheme.syntax, value) if scheme.syntax else is_valid_as(scheme.name.lower(), value)):
        return None
    if scheme.name == "ROR" and not _has_ror_checksum(value):
        return None
    is_implied = scheme.resolver and scheme.resolver.split("/")[2] in (scheme_uri or "")
    return TypedIdentifier(value, scheme.name, None if is_implied else scheme_uri)


def _has_ror_checksum(value: str) -> bool:
    """The last two digits are the ISO 7064 MOD 97-10 checksum of the number that the rest is in base 32."""
    number: int = sum(_BASE_32.index(digit) * 32**place for place, digit in enumerate(reversed(value[:7])))
    return int(value[7:]) == 98 - number * 100 % 97
