"""What schema.org's properties mean, for its own Datasets and for RO-Crate, Croissant and CodeMeta."""

from ldserver.formats.mapping.rules import Rule, VocabularyMapping
from ldserver.model.iris import SCHEMA
from ldserver.model.profiles.terms import substitute_uri

MAPPING = VocabularyMapping(
    "schema.org",
    {
        SCHEMA + "creator": Rule("creators", is_fallback=True),
        SCHEMA + "author": Rule("creators", is_fallback=True),
        SCHEMA + "contributor": Rule("contributors"),
        SCHEMA + "alternateName": Rule("titles", "AlternativeTitle"),
        SCHEMA + "description": Rule("descriptions", is_fallback=True),
        SCHEMA + "keywords": Rule("subjects"),
        SCHEMA + "license": Rule("licences"),
        SCHEMA + "publisher": Rule("publisher"),
        substitute_uri(SCHEMA + "includedInDataCatalog"): Rule("publisher", is_fallback=True),
        SCHEMA + "inLanguage": Rule("languages"),
        SCHEMA + "dateCreated": Rule("dates", "Created"),
        SCHEMA + "temporalCoverage": Rule("dates", "Coverage"),
        SCHEMA + "spatialCoverage": Rule("places"),
        SCHEMA + "funder": Rule("funding", "funder"),
        SCHEMA + "sponsor": Rule("funding", "funder"),
        SCHEMA + "isBasedOn": Rule("relations", "IsDerivedFrom"),
        SCHEMA + "isPartOf": Rule("relations", "IsPartOf"),
        SCHEMA + "citation": Rule("relations", "References"),
    },
    {
        "name": (SCHEMA + "legalName", SCHEMA + "text"),
        "identifier_value": (SCHEMA + "value",),
        "identifier_scheme": (SCHEMA + "propertyID",),
        "work_identifier": (SCHEMA + "distribution",),
        "geometry": (SCHEMA + "geo",),
    },
)
