"""What the statements of an imported DataCite record mean, beyond the terms that it shares with the default profile.

Most of these URIs are DataCite's own keys, which records that were imported in data format 1 hold.
"""

from ldserver.formats.mapping.native import datacite_uri
from ldserver.formats.mapping.rules import Rule, VocabularyMapping
from ldserver.model.iris import DCTERMS, SCHEMA


def _keys(*keys: str) -> tuple[str, ...]:
    return tuple(map(datacite_uri, keys))


SCHEME_KEYS = (
    "affiliationIdentifierScheme",
    "alternateIdentifierType",
    "funderIdentifierType",
    "identifierType",
    "nameIdentifierScheme",
    "publisherIdentifierScheme",
    "relatedIdentifierType",
    "relatedItemIdentifierType",
    "rightsIdentifierScheme",
)
"""The keys that name the scheme of an identifier. The default profile has one field for them all."""

MAPPING = VocabularyMapping(
    "DataCite",
    {
        datacite_uri("creationPeriod"): Rule("dates", "Created"),
        datacite_uri("identifiers"): Rule("other_identifiers"),
        datacite_uri("relatedIdentifier"): Rule("relations"),
    },
    {
        "identifier": _keys("affiliationIdentifier", "publisherIdentifier"),
        "identifier_value": (DCTERMS + "identifier", datacite_uri("relatedItemIdentifier")),
        "identifier_scheme": _keys(*SCHEME_KEYS),
        "funder_identifier": _keys("funderIdentifier"),
        "work_identifier": _keys("relatedItemIdentifier"),
        "resource_type": _keys("relatedItemType"),
        "title": _keys("titles"),
        "language": _keys("lang"),
        "year": (SCHEMA + "datePublished",),
        "geometry": _keys("geoLocationPoint", "geoLocationBox", "geoLocationPolygon"),
        "longitude": _keys("pointLongitude"),
        "latitude": _keys("pointLatitude"),
        "latitude_longitude": _keys("geoLocationPoint"),
        "corners": _keys("geoLocationBox"),
    },
)
