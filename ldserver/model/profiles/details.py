"""Details: the fields that a value of a well-known term can have with no child term, such as a given name.

They follow from the term's URI, so they are the same in every space. Their URIs are those that
`formats/mapping/statements.py` writes.
"""

from dataclasses import dataclass, replace

from ldserver.model.iris import DCTERMS, GEO, SCHEMA, local_iri
from ldserver.model.profiles.term_types import type_of
from ldserver.model.profiles.terms import CREATOR, KEYWORD, LICENSE, SUBJECT, TITLE, Term
from ldserver.model.profiles.value_parsers import NAME
from ldserver.model.values import Statement, Text

_DATACITE = local_iri("terms", "datacite") + "/"


@dataclass(frozen=True)
class Detail:
    key: str
    """Its JSON key, unless a term of the profile has that name."""
    uri: str
    label: str
    multiple: bool = False
    details: tuple["Detail", ...] = ()


def _datacite(key: str, label: str) -> Detail:
    return Detail(key, _DATACITE + key, label)


OWN_NAME = Detail("name", NAME, "Name")
SCHEME = _datacite("identifierScheme", "Identifier scheme")
SCHEME_URI = _datacite("schemeUri", "Address of the scheme")
IDENTIFIERS = Detail(
    "nameIdentifier", _DATACITE + "nameIdentifiers", "Other identifier", True, (OWN_NAME, SCHEME, SCHEME_URI)
)
_ORGANISATION = (OWN_NAME, IDENTIFIERS)
AFFILIATION = Detail("affiliation", SCHEMA + "affiliation", "Affiliation", True, _ORGANISATION)
_AGENT = (
    OWN_NAME,
    _datacite("nameType", "Person or organisation"),
    _datacite("contributorType", "Role"),
    Detail("givenName", SCHEMA + "givenName", "Given name"),
    Detail("familyName", SCHEMA + "familyName", "Family name"),
    AFFILIATION,
    IDENTIFIERS,
)
_SUBJECT = (
    OWN_NAME,
    _datacite("subjectScheme", "Vocabulary"),
    SCHEME_URI,
    _datacite("classificationCode", "Code in the vocabulary"),
)
_RIGHTS = (OWN_NAME, _datacite("rightsIdentifier", "Identifier"), SCHEME, SCHEME_URI)
_DATE = (OWN_NAME, Detail("information", _DATACITE + "dateInformation", "Note"))
_RELATED = (
    _datacite("resourceTypeGeneral", "Type of the related work"),
    SCHEME,
    replace(_DATE[1], label="Note on the relation"),
    _datacite("relatedMetadataScheme", "Metadata scheme"),
    SCHEME_URI,
    _datacite("schemeType", "Format of the metadata scheme"),
)
WORK_IDENTIFIER = Detail("otherIdentifier", SCHEMA + "identifier", "Identifier that is no web address")
_POSITION = (
    Detail("latitude", SCHEMA + "latitude", "Latitude"),
    Detail("longitude", SCHEMA + "longitude", "Longitude"),
)

_BY_URI = {
    **dict.fromkeys((CREATOR, DCTERMS + "contributor"), _AGENT),
    **dict.fromkeys((DCTERMS + "publisher", SCHEMA + "funder"), _ORGANISATION),
    **dict.fromkeys((SUBJECT, KEYWORD), _SUBJECT),
    **dict.fromkeys((LICENSE, DCTERMS + "rights"), _RIGHTS),
    DCTERMS + "temporal": _DATE,
    DCTERMS + "spatial": (OWN_NAME,),
    GEO + "hasGeometry": (
        Detail("inPolygonPoint", _DATACITE + "inPolygonPoint", "Point inside the polygon", details=_POSITION),
    ),
    "http://www.w3.org/ns/adms#identifier": (OWN_NAME, SCHEME, SCHEME_URI),
    _DATACITE + "relatedItems": (_datacite("relationType", "Relation"), *_RELATED),
}
_BY_WIDGET = {"date": _DATE, "link": (replace(OWN_NAME, label="Citation"), WORK_IDENTIFIER, *_RELATED)}
"""For the other terms of Dublin Core and DataCite, which are many."""
_INNER_TITLE = (OWN_NAME, _datacite("titleType", "Kind of title"))


def details_of(term: Term) -> tuple[Detail, ...]:
    if term.uri == TITLE and term.parent:
        return _INNER_TITLE
    if term.uri in _BY_URI:
        return _BY_URI[term.uri]
    return _BY_WIDGET.get(type_of(term).widget, ()) if term.uri.startswith((DCTERMS, _DATACITE)) else ()


def every_detail() -> dict[str, Detail]:
    """By URI."""
    waiting = [item for group in (*_BY_URI.values(), *_BY_WIDGET.values(), _INNER_TITLE) for item in group]
    for detail in waiting:  # The list grows as each detail's own are appended.
        waiting += detail.details
    return {detail.uri: detail for detail in waiting}


def is_detail(field: Statement, details: tuple[Detail, ...]) -> bool:
    """Whether a field, and all that is inside it, is among the details.

    Anything else needs a term, by which it can be kept private.
    """
    detail = next((item for item in details if item.uri == field.term), None)
    return detail is not None and (
        isinstance(field.value, Text) or all(is_detail(inner, detail.details) for inner in field.value.fields)
    )
