"""What the fields of Dataverse's metadata blocks mean."""

from ldserver.formats.mapping.rules import Rule, VocabularyMapping

_CITATION = "https://dataverse.org/schema/citation/"


def _citation(*names: str) -> tuple[str, ...]:
    return tuple(_CITATION + name for name in names)


MAPPING = VocabularyMapping(
    "Dataverse",
    {
        _CITATION + "author": Rule("creators"),
        **dict.fromkeys(_citation("dsDescription", "Description"), Rule("descriptions")),
        **dict.fromkeys(_citation("keyword", "Keyword"), Rule("subjects")),
        _CITATION + "productionDate": Rule("dates", "Created"),
        "https://dataverse.org/schema/core#termsOfUse": Rule("rights"),
    },
    {
        "name": _citation(
            "authorName",
            "author#Name",
            "dsDescriptionValue",
            "dsDescription#Text",
            "keywordValue",
            "keyword#Term",
            "contributorName",
        ),
        "affiliation": _citation("authorAffiliation", "author#Affiliation"),
        "identifier": ("http://purl.org/spar/datacite/AgentIdentifier",),
        "identifier_scheme": ("http://purl.org/spar/datacite/AgentIdentifierScheme",),
        "work_identifier": ("http://purl.org/spar/datacite/ResourceIdentifier",),
        "funder": _citation("grantNumberAgency"),
        "award_number": _citation("grantNumberValue"),
    },
)
