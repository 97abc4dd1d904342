"""What the default profile's terms mean. They are Dublin Core's or schema.org's where one fits, else DataCite's."""

from ldserver.formats.mapping.kinds import DATE_TYPES, RELATION_TYPES
from ldserver.formats.mapping.rules import Rule, VocabularyMapping
from ldserver.model.iris import DC, DCTERMS, FOAF, GEO, PROV, RDF, RDFS, SCHEMA, SKOS, local_iri
from ldserver.model.profiles.terms import (
    CREATOR,
    DESCRIPTION,
    KEYWORD,
    LICENSE,
    SUBJECT,
    TITLE,
    substitute_uri,
)


def datacite_uri(key: str) -> str:
    """Return the URI of a DataCite property, or of a kind that is a term of its own, such as `IsSupplementTo`."""
    return local_iri("terms", "datacite", key[0].lower() + key[1:])


TITLE_TERMS = {
    None: TITLE,
    "AlternativeTitle": DCTERMS + "alternative",
    "Subtitle": datacite_uri("subtitle"),
    "TranslatedTitle": datacite_uri("translatedTitle"),
    "Other": datacite_uri("otherTitle"),
}
DESCRIPTION_TERMS = {
    "Abstract": DESCRIPTION,
    "Methods": SCHEMA + "measurementTechnique",
    **{kind: datacite_uri(kind) for kind in ("SeriesInformation", "TableOfContents", "TechnicalInfo")},
    "Other": datacite_uri("otherDescription"),
}
DATE_TERMS = {kind: datacite_uri(f"date{kind}") for kind in DATE_TYPES} | {
    "Accepted": DCTERMS + "dateAccepted",
    "Copyrighted": DCTERMS + "dateCopyrighted",
    "Coverage": DCTERMS + "temporal",
    "Created": DCTERMS + "created",
    "Submitted": DCTERMS + "dateSubmitted",
    "Valid": DCTERMS + "valid",
}
RELATION_TERMS: dict[str | None, str] = {kind: datacite_uri(kind) for kind in RELATION_TYPES}
RELATION_TERMS |= {
    None: DCTERMS + "relation",
    "IsDerivedFrom": DCTERMS + "source",
    "IsObsoletedBy": DCTERMS + "isReplacedBy",
    "IsPartOf": DCTERMS + "isPartOf",
    "IsReferencedBy": DCTERMS + "isReferencedBy",
    "IsVersionOf": DCTERMS + "isVersionOf",
    "Obsoletes": DCTERMS + "replaces",
    "References": DCTERMS + "references",
    "Requires": DCTERMS + "requires",
}
PART_TERMS = {
    "creators": CREATOR,
    "contributors": DCTERMS + "contributor",
    "publisher": DCTERMS + "publisher",
    "published": substitute_uri(DCTERMS + "issued"),
    "version": substitute_uri(SCHEMA + "version"),
    "resource_type": DCTERMS + "type",
    "subjects": KEYWORD,
    "languages": DCTERMS + "language",
    "places": GEO + "hasGeometry",
    "variables": SCHEMA + "variableMeasured",
    "funding": SCHEMA + "funding",
    "other_identifiers": "http://www.w3.org/ns/adms#identifier",
    "related_items": datacite_uri("relatedItems"),
    "sizes": DCTERMS + "extent",
    "formats": DCTERMS + "format",
    "licences": LICENSE,
    "rights": DCTERMS + "rights",
    "embargo_end": local_iri("terms", "embargoEnd"),
}
"""The term that holds each part that has no kinds."""
ACCESS_RIGHTS = DCTERMS + "accessRights"
PLACE_NAME = DCTERMS + "spatial"

FIELDS: dict[str, tuple[str, ...]] = {
    "name": (SCHEMA + "name", FOAF + "name", SKOS + "prefLabel", RDFS + "label", TITLE, RDF + "value"),
    "kind": (datacite_uri("titleType"), datacite_uri("dateType"), datacite_uri("descriptionType")),
    "information": (datacite_uri("dateInformation"), datacite_uri("relationTypeInformation")),
    "given_name": (SCHEMA + "givenName", FOAF + "givenName"),
    "family_name": (SCHEMA + "familyName", FOAF + "familyName"),
    "agent_kind": (datacite_uri("nameType"),),
    "role": (datacite_uri("contributorType"),),
    "affiliation": (SCHEMA + "affiliation",),
    "identifier": (datacite_uri("nameIdentifiers"), SCHEMA + "identifier", SCHEMA + "sameAs"),
    "identifier_value": (SKOS + "notation",),
    "identifier_scheme": (datacite_uri("identifierScheme"),),
    "scheme_uri": (datacite_uri("schemeUri"),),
    "subject_uri": (datacite_uri("valueUri"),),
    "subject_scheme": (datacite_uri("subjectScheme"),),
    "subject_code": (datacite_uri("classificationCode"),),
    "start": (SCHEMA + "startDate",),
    "end": (SCHEMA + "endDate",),
    "work_identifier": (SCHEMA + "identifier", SCHEMA + "url"),
    "citation": (DCTERMS + "bibliographicCitation",),
    "relation_type": (datacite_uri("relationType"),),
    "resource_type": (datacite_uri("resourceTypeGeneral"),),
    "metadata_scheme": (datacite_uri("relatedMetadataScheme"),),
    "scheme_type": (datacite_uri("schemeType"),),
    "title": (TITLE,),
    "creator": (CREATOR,),
    "contributor": (DCTERMS + "contributor",),
    "year": (datacite_uri("publicationYear"),),
    "volume": (datacite_uri("volume"),),
    "issue": (datacite_uri("issue"),),
    "number": (datacite_uri("number"),),
    "number_type": (datacite_uri("numberType"),),
    "first_page": (datacite_uri("firstPage"),),
    "last_page": (datacite_uri("lastPage"),),
    "publisher": (DCTERMS + "publisher",),
    "edition": (datacite_uri("edition"),),
    "funder": (SCHEMA + "funder",),
    "award_number": (SCHEMA + "identifier",),
    "award_uri": (SCHEMA + "url",),
    "rights_uri": (datacite_uri("rightsUri"),),
    "rights_identifier": (datacite_uri("rightsIdentifier"),),
    "unit": (SCHEMA + "unitText",),
    "geometry": (GEO + "hasGeometry",),
    "wkt": (GEO + "asWKT",),
    "inside": (datacite_uri("inPolygonPoint"),),
    "corner": (datacite_uri("polygonPoint"),),
    "longitude": (SCHEMA + "longitude",),
    "latitude": (SCHEMA + "latitude",),
    "west": (datacite_uri("westBoundLongitude"),),
    "east": (datacite_uri("eastBoundLongitude"),),
    "south": (datacite_uri("southBoundLatitude"),),
    "north": (datacite_uri("northBoundLatitude"),),
}
"""Every slot. The first URI of each is the one that we write."""

MAPPING = VocabularyMapping(
    "Default profile and Dublin Core",
    {
        **{uri: Rule(part) for part, uri in PART_TERMS.items()},
        **{uri: Rule("titles", kind) for kind, uri in TITLE_TERMS.items()},
        **{uri: Rule("descriptions", kind) for kind, uri in DESCRIPTION_TERMS.items()},
        **{uri: Rule("dates", kind) for kind, uri in DATE_TERMS.items()},
        **{datacite_uri(kind): Rule("relations", kind) for kind in RELATION_TYPES},
        **{uri: Rule("relations", kind) for kind, uri in RELATION_TERMS.items()},
        SUBJECT: Rule("subjects", "field of study"),
        PLACE_NAME: Rule("places"),
        ACCESS_RIGHTS: Rule("rights"),
        substitute_uri(DCTERMS + "identifier"): Rule("other_identifiers"),
        substitute_uri(DCTERMS + "modified"): Rule("dates", "Updated"),
        DCTERMS + "abstract": Rule("descriptions"),
        PROV + "wasDerivedFrom": Rule("relations", "IsDerivedFrom"),
        DC + "title": Rule("titles", is_fallback=True),
        DC + "creator": Rule("creators", is_fallback=True),
        DC + "contributor": Rule("contributors"),
        DC + "description": Rule("descriptions", is_fallback=True),
        DC + "publisher": Rule("publisher", is_fallback=True),
        DC + "language": Rule("languages"),
        DC + "rights": Rule("rights"),
        substitute_uri(SCHEMA + "name"): Rule("titles", is_fallback=True),
        RDFS + "label": Rule("titles", is_fallback=True),
    },
    FIELDS,
)

TITLE_PROPER_TERMS = tuple(
    uri for uri, rule in MAPPING.terms.items() if (rule.part, rule.kind) == ("titles", None)
)
"""The terms that hold a title proper, the preferred one first."""
