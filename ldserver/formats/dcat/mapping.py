"""What DCAT's own properties mean. Its Dublin Core properties are in the default profile's mapping."""

from ldserver.formats.mapping.rules import Rule, VocabularyMapping

DCAT = "http://www.w3.org/ns/dcat#"

MAPPING = VocabularyMapping(
    "DCAT",
    {
        DCAT + "keyword": Rule("subjects"),
        DCAT + "theme": Rule("subjects", "field of study"),
        DCAT + "version": Rule("version"),
    },
    {"start": (DCAT + "startDate",), "end": (DCAT + "endDate",)},
)
