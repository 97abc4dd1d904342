"""What the properties of DCAT, DCAT-AP and CiteDCAT-AP mean. Most of Dublin Core's are in `native.py`."""

import re
from collections.abc import Iterable, Iterator

from ldserver.formats.dcat import properties
from ldserver.formats.dcat.properties import ADMS, CITEDCAT, DCAT, EU_AUTHORITY, LOCN, ORG, OWL, VCARD
from ldserver.formats.mapping import native
from ldserver.formats.mapping.agents import read_organisation
from ldserver.formats.mapping.parts import read_rights
from ldserver.formats.mapping.rules import Fields, Rule, VocabularyMapping, into
from ldserver.model.iris import DCTERMS, RDF, SCHEMA, SKOS
from ldserver.model.metadata.dataset import AccessRight, Funding

_ACCESS_RIGHTS: dict[str, AccessRight] = {uri: right for right, uri in properties.ACCESS_RIGHTS.items()} | {
    EU_AUTHORITY + "access-right/CONFIDENTIAL": "restricted",
    EU_AUTHORITY + "access-right/SENSITIVE": "restricted",
}


def _read_access(value: Fields, kind: str | None) -> Iterable[object]:
    right = _ACCESS_RIGHTS.get(value.iri or value.name or "")
    return [into("access_right", right)] if right else read_rights(value, kind)


def _read_project(value: Fields, kind: str | None) -> Iterator[Funding]:
    """The value is the award, even if nothing says who gave it."""
    funder = value.first("funder")
    yield Funding(
        read_organisation(funder) if funder else None, value.text("award_number"), value.name, value.iri
    )


def _read_distribution(value: Fields, kind: str | None) -> Iterator[object]:
    """A distribution that is no file still says in what format and size the data come."""
    for item in value.all("distribution_format"):
        if name := item.text("format_code") or item.name or item.iri:
            yield name
    if size := re.fullmatch(r"(\d+)(\.0+)?", value.text("byte_size") or ""):
        yield into("sizes", f"{size[1]} bytes")


_BY_KIND = {
    **{uri: Rule("descriptions", kind) for kind, uri in properties.DESCRIPTIONS.items()},
    **{uri: Rule("contributors", kind) for kind, uri in properties.ROLES.items()},
    **{uri: Rule("dates", kind) for kind, uri in properties.DATES.items()},
    **{uri: Rule("relations", kind) for kind, uri in properties.RELATIONS.items()},
}

MAPPING = VocabularyMapping(
    "DCAT",
    {
        **{
            uri: rule
            for uri, rule in _BY_KIND.items()
            if uri not in native.MAPPING.terms
            and uri != SCHEMA + "sponsor"  # To schema.org, that is a funder.
        },
        DCAT + "keyword": Rule("subjects"),
        DCAT + "theme": Rule("subjects", "field of study"),
        DCAT + "distribution": Rule("formats", read=_read_distribution),
        DCAT + "version": Rule("version"),
        OWL + "versionInfo": Rule("version", is_fallback=True),
        DCAT + "contactPoint": Rule("contributors", "ContactPerson"),
        ADMS + "contactPoint": Rule("contributors", "ContactPerson"),
        DCAT + "previousVersion": Rule("relations", "IsNewVersionOf"),
        DCAT + "inSeries": Rule("relations", "IsPartOf"),
        DCTERMS + "hasVersion": Rule("relations", "HasVersion"),
        native.ACCESS_RIGHTS: Rule("rights", read=_read_access),
        CITEDCAT + "funder": Rule("funding", "funder"),
        CITEDCAT + "isFundedBy": Rule("funding", read=_read_project),
        CITEDCAT + "sponsor": Rule("contributors", "Sponsor"),
    },
    {
        "name": (VCARD + "fn", VCARD + "organization-name"),
        "affiliation": (ORG + "memberOf",),
        "identifier": (ADMS + "identifier",),
        "identifier_scheme": (ADMS + "schemeAgency",),
        "work_identifier": (ADMS + "identifier",),
        "term_set": (SKOS + "inScheme",),
        "subject_code": (SKOS + "notation",),
        "start": (DCAT + "startDate",),
        "end": (DCAT + "endDate",),
        "wkt": (DCAT + "centroid", DCAT + "bbox", LOCN + "geometry"),
        "distribution_format": (DCAT + "mediaType", DCTERMS + "format"),
        "format_code": (RDF + "value",),
        "byte_size": (DCAT + "byteSize",),
        "funder": (CITEDCAT + "isAwardedBy",),
        "award_number": (DCTERMS + "identifier",),
    },
)
