"""What schema.org's properties mean, for its own Datasets and for RO-Crate, Croissant and CodeMeta."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from urllib.parse import unquote

from msgspec.structs import replace

from ldserver.formats.dataverse import mapping as dataverse
from ldserver.formats.mapping.agents import read_agent, read_organisation
from ldserver.formats.mapping.kinds import RESOURCE_TYPES
from ldserver.formats.mapping.native import PART_TERMS
from ldserver.formats.mapping.parts import (
    READERS,
    read_dated,
    read_funding,
    read_relation,
    read_resource_type,
    read_rights,
    read_subject,
)
from ldserver.formats.mapping.places import read_place
from ldserver.formats.mapping.rules import Fields, Rule, VocabularyMapping, into
from ldserver.formats.schema_org.kinds import NO_LICENCE, RELATIONS, TYPES
from ldserver.formats.schema_org.values import simplified
from ldserver.model.dates import read_date
from ldserver.model.iris import SCHEMA, canonical_iri, is_web_url
from ldserver.model.metadata.dataset import Organisation, Relation, ResourceType, Rights, Subject
from ldserver.model.metadata.identifiers import typed_identifier
from ldserver.model.metadata.places import Place
from ldserver.model.profiles.terms import is_reserved, substitute_uri
from ldserver.model.values import Text

_GENERAL_TYPES = {SCHEMA + name: general for general, names in TYPES.items() for name in names}
_ACCESS = re.compile(
    r"(?:(?P<right>open|restricted|embargoed|metadata only) access\.\s*)?(?:embargoed until (?P<end>[\d-]{10})\.\s*)?",
    re.I,
)
"""The sentences with which our own conditionsOfAccess begin."""


def _rule(
    part: str,
    kind: str | None = None,
    read: Callable[[Fields, str | None], Iterable[object]] | None = None,
    *,
    is_fallback: bool = False,
) -> Rule:
    """Return a rule that simplifies each value before `read`, or the part's usual reader, sees it."""

    def read_simplified(value: Fields, kind: str | None) -> Iterable[object]:
        if not isinstance(value.value, Text):
            value = value.with_value(simplified(value.value))
        return (read or READERS[part])(value, kind)

    return Rule(part, kind, read_simplified, is_fallback)


def _shared_rule(part: str) -> Rule:
    """Return the rule for a term of the default profile. Dataverse uses some of these too, and its reader is kept."""
    return _rule(part, read=dataverse.MAPPING.terms.get(PART_TERMS[part], Rule(part)).read)


def _read_type(value: Fields, kind: str | None) -> Iterator[ResourceType]:
    """An import keeps `@type` under additionalType, beside the texts that the source gave there."""
    iri = canonical_iri(value.iri or value.name or "")
    if not is_web_url(iri):
        # schema.org's context makes a text here a relative IRI, so its spaces arrive encoded.
        yield from read_resource_type(value.with_value(Text(unquote(value.name or ""))), kind)
    elif general := _GENERAL_TYPES.get(iri) or RESOURCE_TYPES.find(iri):
        yield ResourceType(general)


def _read_term(value: Fields, kind: str | None) -> Iterator[Subject]:
    """A DefinedTerm gives its scheme as a URL, a name or a DefinedTermSet."""
    scheme = value.first("term_set")
    for subject in read_subject(value, kind):
        if scheme is None:
            yield subject
            continue
        links = (scheme.iri, scheme.link("subject_uri"), scheme.name)
        uri = next((link for link in links if link and is_web_url(link)), None)
        yield replace(subject, scheme=None if scheme.name == uri else scheme.name, scheme_uri=uri)


def _read_topic(value: Fields, kind: str | None) -> Iterator[Subject]:
    """A work may be `about` anything, such as a sample or a person. Only terms are subjects."""
    if isinstance(value.value, Text) or SCHEMA + "DefinedTerm" in value.types:
        yield from _read_term(value, kind)


def _read_funder(value: Fields, kind: str | None) -> Iterable[object]:
    is_grant = any(uri.endswith("Grant") for uri in value.types)
    return read_funding(value, None if is_grant else "funder")


def _read_named_publisher(value: Fields, kind: str | None) -> Iterator[Organisation]:
    """A catalogue or a provider stands in for the publisher only if it has a name to cite."""
    if (organisation := read_organisation(value)) and organisation.name and "://" not in organisation.name:
        yield organisation


def _read_work(value: Fields, kind: str | None) -> Iterator[Relation]:
    """A PropertyValue names the scheme of the work's identifier inside itself."""
    inner = value.first("work_identifier")
    if inner and not value.iri and (scheme := inner.text("identifier_scheme")):
        identifier = typed_identifier(inner.text("identifier_value") or "", scheme)
        if identifier:
            return iter([Relation(kind, identifier, value.name)])
    general = next(filter(None, map(_GENERAL_TYPES.get, value.types)), None)
    return (
        replace(item, citation=_cited(value, item.citation), resource_type=item.resource_type or general)
        for item in read_relation(value, kind)
    )


def _cited(work: Fields, title: str | None) -> str | None:
    """Put a work's authors and year before its title."""
    authors = [agent.name for item in work.all("work_author") for agent in read_agent(item, None)]
    year = (read_date(work.text("work_date") or "") or "")[:4]
    if not (authors and title and title == work.name):
        return title
    return f"{'; '.join(authors)}{f' ({year})' if year else ''}. {title}"


def _read_place(value: Fields, kind: str | None) -> Iterator[Place]:
    """A place with no name is called by its address, if that is a text."""
    addresses = (item.name for part in (value, *value.all("geometry")) for item in part.all("address"))
    address = next(filter(None, addresses), None)
    for place in list(read_place(value, kind)) or ([Place()] if address else []):
        yield replace(place, name=place.name or address)


def _read_size(value: Fields, kind: str | None) -> Iterator[str]:
    """A number with no unit says nothing sure."""
    if value.name and re.search(r"\d\s*[^\W\d]", value.name):
        yield value.name


def _read_modified(value: Fields, kind: str | None) -> Iterable[object]:
    return read_dated(value, kind) if read_date(value.name or "") else ()


def _read_identified(value: Fields, kind: str | None) -> Iterator[Relation]:
    return (relation for relation in _read_work(value, kind) if relation.identifier)


def _read_licence(value: Fields, kind: str | None) -> Iterable[object]:
    return () if value.name == NO_LICENCE else read_rights(value, "licence")


def _read_conditions(value: Fields, kind: str | None) -> Iterator[object]:
    text = value.name or ""
    match = _ACCESS.match(text)
    if not match or not match[0]:
        yield from [into("access_right", "open")] if text == "unrestricted" else read_rights(value, kind)
        return
    yield into("access_right", (match["right"] or "embargoed").lower())
    if match["end"] and read_date(match["end"]) == match["end"]:
        yield into("embargo_end", date.fromisoformat(match["end"]))
    if rest := text[match.end() :]:
        yield Rights(rest)


def _read_is_free(value: Fields, kind: str | None) -> Iterator[str]:
    if right := {"true": "open", "false": "restricted"}.get((value.name or "").lower()):
        yield right


_RULES = {
    "creator": _rule("creators", is_fallback=True),
    "author": _rule("creators", is_fallback=True),
    "contributor": _rule("contributors"),
    "editor": _rule("contributors", "Editor"),
    "producer": _rule("contributors", "Producer"),
    "translator": _rule("contributors", "Translator"),
    "copyrightHolder": _rule("contributors", "RightsHolder"),
    "headline": Rule("titles", is_fallback=True),
    "alternateName": Rule("titles", "AlternativeTitle"),
    "alternativeHeadline": Rule("titles", "Subtitle"),
    "description": Rule("descriptions", is_fallback=True),
    "abstract": Rule("descriptions", is_fallback=True),
    "keywords": _rule("subjects", read=_read_term),
    "about": _rule("subjects", read=_read_topic),
    "additionalType": Rule("resource_type", read=_read_type, is_fallback=True),
    "identifier": _rule("other_identifiers"),
    "license": _rule("licences", read=_read_licence),
    "usageInfo": _rule("rights"),
    "copyrightNotice": Rule("rights"),
    "conditionsOfAccess": Rule("rights", read=_read_conditions),
    "isAccessibleForFree": Rule("access_right", read=_read_is_free, is_fallback=True),
    "publisher": _rule("publisher"),
    "provider": _rule("publisher", read=_read_named_publisher, is_fallback=True),
    "includedInDataCatalog": _rule("publisher", read=_read_named_publisher, is_fallback=True),
    "inLanguage": _rule("languages"),
    "dateCreated": Rule("dates", "Created"),
    "temporalCoverage": _rule("dates", "Coverage"),
    "dateModified": Rule("dates", "Updated", _read_modified),
    "spatialCoverage": _rule("places", read=_read_place),
    "contentLocation": _rule("places", read=_read_place),
    "contentSize": Rule("sizes", read=_read_size),
    "fileSize": Rule("sizes", read=_read_size),
    "funder": _rule("funding", read=_read_funder),
    "sponsor": _rule("funding", read=_read_funder),
    **{name: _rule("relations", kinds[0], _read_work) for name, kinds in RELATIONS.items()},
    "hasPart": _rule("relations", "HasPart", _read_identified),
    "codeRepository": _rule("relations", "IsSupplementTo", _read_identified),
    "softwareRequirements": _rule("relations", "Requires", _read_identified),
    "releaseNotes": _rule("relations", "IsDocumentedBy", _read_identified),
    "supportingData": _rule("relations", None, _read_identified),
}
_STORED_AS_NATIVE = ("creators", "contributors", "publisher", "licences", "funding", "variables")
"""The parts whose term in the default profile also holds schema.org's values, as an import found them."""

MAPPING = VocabularyMapping(
    "schema.org",
    {
        **{PART_TERMS[part]: _shared_rule(part) for part in _STORED_AS_NATIVE},
        PART_TERMS["subjects"]: _RULES["keywords"],
        **{
            substitute_uri(SCHEMA + name) if is_reserved(SCHEMA + name) else SCHEMA + name: rule
            for name, rule in _RULES.items()
        },
    },
    {
        "name": (SCHEMA + "legalName", SCHEMA + "headline", SCHEMA + "text"),
        "identifier_value": (SCHEMA + "value",),
        "identifier_scheme": (SCHEMA + "propertyID",),
        "subject_uri": (SCHEMA + "url",),
        "subject_code": (SCHEMA + "termCode",),
        "term_set": (SCHEMA + "inDefinedTermSet",),
        "work_identifier": (SCHEMA + "distribution",),
        "work_author": (SCHEMA + "author", SCHEMA + "creator"),
        "work_date": (SCHEMA + "datePublished",),
        "address": (SCHEMA + "address",),
        "funder": (SCHEMA + "sponsor",),
        "rights_uri": (SCHEMA + "url", SCHEMA + "license"),
        "geometry": (SCHEMA + "geo",),
    },
)
