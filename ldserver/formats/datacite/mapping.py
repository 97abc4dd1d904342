"""What the statements of an imported DataCite record mean, beyond the terms that it shares with the default profile."""

from ldserver.formats.mapping.native import datacite_uri
from ldserver.formats.mapping.rules import Rule, VocabularyMapping

_SCHEMES = (
    "nameIdentifierScheme",
    "affiliationIdentifierScheme",
    "relatedIdentifierType",
    "alternateIdentifierType",
)

MAPPING = VocabularyMapping(
    "DataCite",
    {datacite_uri("creationPeriod"): Rule("dates", "Created")},
    {
        "identifier_scheme": tuple(map(datacite_uri, _SCHEMES)),
        "geometry": tuple(map(datacite_uri, ("geoLocationPoint", "geoLocationBox", "geoLocationPolygon"))),
        "longitude": (datacite_uri("pointLongitude"),),
        "latitude": (datacite_uri("pointLatitude"),),
    },
)
