"""Matching a spreadsheet's columns to a profile's terms."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from msgspec import Struct

from ldserver.formats.bundled import load_vocabulary
from ldserver.formats.dataverse import mapping as dataverse
from ldserver.formats.dataverse.names import field_uri
from ldserver.formats.rdf.graph import language_tag
from ldserver.formats.sheets.dspace_fields import PRIVATE_FIELD, field_uris
from ldserver.formats.sheets.joined_columns import joined_parts
from ldserver.model.errors import Invalid
from ldserver.model.iris import DC, DCTERMS, Base, expand_prefix, is_iri, is_web_url, local_iri, local_name
from ldserver.model.limits import MAX_VALUE_DEPTH
from ldserver.model.profiles.builder import term_name_from
from ldserver.model.profiles.details import details_of
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import TITLE, Term, fold_text, is_reserved, label_from_name, substitute_uri

RECORD, PATH = "ldserver:record", "ldserver:path"
"""The headers of the columns that say which resource a row describes."""

PRIVATE = "private:"
"""The prefix of a header whose values stay private, whatever the profile says of its term."""

LINK = Term("id", "@id", {"en": "Address"}, "url")
"""A pseudo-term for the column that holds a compound value's own IRI."""

_LANGUAGE = re.compile(
    r"(.*\S)\s*(?:\[([A-Za-z]{2,3}(?:[-_]\w{2,8})*|\*)?\]|@([a-z]{2}(?:[-_]\w{2,8})*))", re.S
)
_DUBLIN_CORE = re.compile(r"(dc|dct|dcterms)[.:_](\w+)(?:\.(\w+))?", re.I)


class KnownHeaders(Struct, frozen=True):
    synonyms: list[list[str]]
    """Each list is a term's URI, followed by other common headers for it."""
    refinements: frozenset[str]
    """The qualifiers, as in `dc.date.issued`, that are Dublin Core terms themselves."""
    paths: tuple[str, ...]
    titles: tuple[str, ...]
    identifiers: frozenset[str]
    usual: dict[str, str]
    """For each meaning in `usual_columns.py`, a pattern for its normalised headers."""


@cache
def known_headers() -> KnownHeaders:
    return load_vocabulary("crosswalks/columns.json", KnownHeaders)


@lru_cache(maxsize=50_000)
def normalise_header(header: str) -> str:
    """Normalise a header: remove case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", fold_text(header))


def column_uri(header: str) -> str:
    """Return the URI of the term that is made for a header that names none."""
    return local_iri("terms", "imported", normalise_header(header) or header)


def column_letter(index: int) -> str:
    """Return a column's letters, such as `A` or `AB`."""
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    terms: tuple[Term, ...] = ()
    """The column's term and its ancestors, outermost first. Empty if the column holds no values."""
    language: str | None = None
    role: str | None = None
    """RECORD or PATH."""
    is_new: bool = False
    """Whether its term is missing from the profile."""
    is_private: bool = False

    @property
    def uri_path(self) -> tuple[str, ...]:
        """The URIs that lead to its values. A compound value's own IRI belongs to that value."""
        return tuple(term.uri for term in self.terms if term is not LINK)

    @property
    def target(self) -> str:
        """The column's target, as the `map` option writes it."""
        name = "/".join(term.name for term in self.terms)
        return self.role or (f"{name}[{self.language}]" if self.language else name)


class _Siblings:
    """The children of one term, by each way to name them. Of two that share a key, the first has it."""

    def __init__(self, terms: Sequence[Term]) -> None:
        terms = terms[::-1]
        self.by_name = {term.name: term for term in terms}
        self.by_uri = {term.uri: term for term in terms}
        self.by_label = {
            normalise_header(text): term for term in terms for text in (term.name, *term.labels.values())
        }
        self.by_name_or_plural = {
            key: term
            for term in terms
            for key in (normalise_header(term.name), normalise_header(term.label) + "s")
        }


class TermMatcher:
    """Finds terms by name, label, URI or prefixed name, in any letter case."""

    def __init__(self, profile: Profile, base: Base) -> None:
        self._profile = profile
        self._base = base
        self._children: dict[str | None, _Siblings] = {}
        self._defined: defaultdict[str, list[Term]] = defaultdict(list)
        for term in profile.terms:
            if not term.is_provisional:
                self._defined[normalise_header(term.name)].append(term)

    def column(self, index: int, header: str) -> Column:
        """Match a header to a term. A header that matches none gets a new term."""
        is_marked = header.lower().startswith(PRIVATE)
        name = header[len(PRIVATE) :].strip() if is_marked else header
        is_private = is_marked or bool(PRIVATE_FIELD.match(name))
        return replace(self._column(index, name or header), header=header, is_private=is_private)

    def _column(self, index: int, header: str) -> Column:
        if header.lower() in (RECORD, PATH):
            return Column(index, header, role=header.lower())
        name, language = header, None
        tagged = _LANGUAGE.fullmatch(header)
        if tagged and not self.find(header):
            given = (tagged[2] or tagged[3] or "").strip("*")  # To DSpace, `*` is any language.
            # Brackets after an unknown term are not read as a language: `Depth [cm]` has a unit.
            if (known := self.find(tagged[1])) or _DUBLIN_CORE.fullmatch(tagged[1]) or tagged[3]:
                is_unit = known and (known[-1].unit == given or type_of(known[-1]).is_numeric)
                name, language = tagged[1], None if is_unit else language_tag(given)
        terms = self.find(name)
        if (uri := field_uris().get(name.lower())) and not terms and not PRIVATE_FIELD.match(name):
            terms = self.find(uri)
        return Column(index, header, terms or self._new_term(name), language, is_new=not terms)

    def find(self, name: str) -> tuple[Term, ...]:
        """Return the term with this name and its ancestors, outermost first, or an empty tuple."""
        if term := self._profile.named(name) or self._find_child(None, name):
            return tuple(self._profile.lineage(term))
        mark = "/" if "/" in name else "."
        head, _, tail = name.rpartition(mark)
        lineage = self.find(head.strip()) if 0 < name.count(mark) < MAX_VALUE_DEPTH else ()
        if lineage and (child := self._find_child(lineage[-1], tail.strip())):
            return (*lineage, child)
        inner = self._defined.get(normalise_header(name), [])
        return tuple(self._profile.lineage(inner[0])) if len(inner) == 1 else ()

    def _find_child(self, parent: Term | None, name: str) -> Term | None:
        siblings = self._siblings(parent)
        found = [siblings.by_name.get(name), *map(siblings.by_uri.get, self._uris(name))]
        if wanted := normalise_header(name):
            other = normalise_header(name.lower().removeprefix("field_"))
            found += [siblings.by_label.get(wanted), siblings.by_name_or_plural.get(other)]
            found += [siblings.by_uri.get(uri) for uri, *words in known_headers().synonyms if other in words]
        return next(filter(None, found), None)

    def _siblings(self, parent: Term | None) -> _Siblings:
        key = parent.name if parent else None
        if key not in self._children:
            terms = self._profile.children(parent)
            if parent:
                parts = (
                    Term(local_name(uri), uri, {"en": label_from_name(local_name(uri))})
                    for uri in type_of(parent).parts
                )
                details = (Term(item.key, item.uri, {"en": item.label}) for item in details_of(parent))
                terms = [*terms, *parts, *joined_parts(parent), LINK, *details]
            self._children[key] = _Siblings(terms)
        return self._children[key]

    def _uris(self, name: str) -> list[str]:
        """Return the URIs that a header may stand for. The last is the one to give a new term."""
        if match := _DUBLIN_CORE.fullmatch(name):
            element, qualifier = match[2].lower(), (match[3] or "").lower()
            known = {word.lower(): word for word in known_headers().refinements} | {"author": "creator"}
            if word := known.get(qualifier or element) or (not qualifier and element):
                if match[1].lower() == "dc":
                    return [DC + word, _usable(DCTERMS + word)]
                return [_usable(DCTERMS + word)]
        elif ":" in name and is_iri(uri := expand_prefix(name)) and re.match(r"https?://|urn:|tag:", uri):
            return [_usable(self._base.stored(uri))]
        return [column_uri(name)]

    def _new_term(self, name: str) -> tuple[Term, ...]:
        head, _, tail = name.rpartition("/")
        lineage = self.find(head.strip()) if head and tail.strip() else ()
        if len(lineage) < 2 and (known := _dataverse_field(lineage, head.strip(), tail.strip())):
            return known
        if lineage and type_of(lineage[-1]).invites_fields:
            name = tail.strip()
        else:
            lineage = ()
        uri = self._uris(name)[-1]
        is_ours = uri.startswith(local_iri("terms", "imported"))
        label = label_from_name(name if is_ours else local_name(uri))
        return (*lineage, _adopted(term_name_from(label), uri, label))


def _adopted(name: str, uri: str, label: str) -> Term:
    return Term(name, uri, {"en": label}, multiple=True, adopted=True)


def _dataverse_field(lineage: tuple[Term, ...], parent: str, field: str) -> tuple[Term, ...]:
    """Return the terms for a header such as `creator/authorName`, in a space that lacks Dataverse's blocks.

    A sheet that was exported from another space has such headers. `lineage` is the parent, if it is defined.
    """
    for block in ("citation", "geospatial"):
        own = parent.removeprefix(
            block
        )  # A name that was taken has the block's before it: `citationKeyword`.
        parent_uri, uri = field_uri(block, own[:1].lower() + own[1:]), field_uri(block, field)
        is_compound = parent_uri in dataverse.MAPPING.terms
        # The citation block's names, unlike `country`, are also known under a term of the default profile.
        if (is_compound or (lineage and block == "citation")) and any(
            uri in uris for uris in dataverse.MAPPING.fields.values()
        ):
            above = lineage or (_adopted(parent, parent_uri, label_from_name(parent)),)
            return (*above, _adopted(field, uri, label_from_name(field)))
    return ()


def _usable(uri: str) -> str:
    return substitute_uri(uri) if is_reserved(uri) else uri


def mapped_columns(columns: Sequence[Column], corrections: Sequence[str]) -> set[int]:
    """Return the indexes of the columns that the `map` option names."""
    names = {correction.rpartition("=")[0].strip() for correction in corrections}
    headers = {name.casefold() for name in names}
    return {
        item.index
        for item in columns
        if item.header.casefold() in headers or column_letter(item.index) in names
    }


def apply_column_map(
    columns: Sequence[Column], corrections: Sequence[str], matcher: TermMatcher
) -> list[Column]:
    """Apply the `map` option, which names a column by its header or else by its letter."""
    result = list(columns)
    by_header = defaultdict(list)
    for column in columns:
        by_header[column.header.casefold()].append(column)
    by_letter = {column_letter(column.index): [column] for column in columns}
    for correction in corrections:
        header, sign, target = (part.strip() for part in correction.rpartition("="))
        if not sign:
            raise Invalid(
                f"The mapping “{correction}” must look like Header=term, or Header= to leave it out."
            )
        for column in (
            by_header.get(header.casefold()) or by_letter.get(header) or find_columns(columns, header)
        ):
            new = matcher.column(column.index, target) if target else Column(column.index, "")
            if new.is_new and not is_web_url(expand_prefix(target)):
                raise Invalid(f"The profile has no term “{target}”. To make one, map the column to its URI.")
            result[column.index] = replace(
                new, header=column.header, is_private=column.is_private or new.is_private
            )
    return result


def find_columns(columns: Sequence[Column], header: str) -> list[Column]:
    found = [column for column in columns if column.header.casefold() == header.casefold()]
    found = found or [column for column in columns if column_letter(column.index) == header]
    if not found:
        raise Invalid(
            f"The sheet has no column “{header}”. It has: {', '.join(item.header for item in columns)}."
        )
    return found


def likely_title(columns: Sequence[Column]) -> Column | None:
    """Guess the title column of a sheet that has none, among the columns without a defined term."""
    if any(column.terms and column.terms[0].uri == TITLE for column in columns):
        return None
    free = [
        column for column in columns if column.terms and column.terms[0].adopted and not column.is_private
    ]
    ranked = (
        column
        for pattern in known_headers().titles
        for column in free
        if re.fullmatch(pattern, normalise_header(column.header))
    )
    return next(ranked, None)
