"""What the terms mean that are named after a sheet's column, or after a field of DSpace."""

from collections.abc import Iterator

from ldserver.formats.mapping import native
from ldserver.formats.mapping.parts import read_other_identifier
from ldserver.formats.mapping.rules import Fields, Rule, VocabularyMapping
from ldserver.formats.sheets.columns import column_uri
from ldserver.formats.sheets.dspace_fields import PRIVATE_FIELD, field_uris
from ldserver.model.metadata.dataset import Subject

_ROLES = {
    "advisor": "Supervisor",
    "editor": "Editor",
    "illustrator": "Other",
    "other": "Other",
    "translator": "Translator",
}
_RELATIONS = {
    "haspart": "HasPart",
    "hasversion": "HasVersion",
    "isformatof": "IsVariantFormOf",
    "issupplementto": "IsSupplementTo",
    "issupplementedby": "IsSupplementedBy",
    "iscitedby": "IsCitedBy",
}


def _read_classified(value: Fields, scheme: str | None) -> Iterator[Subject]:
    if value.name:
        yield Subject(value.name, scheme=scheme, language=value.language)


_RULES = {
    **{
        field: native.MAPPING.terms[uri]
        for field, uri in field_uris().items()
        # Even where a record has the submitter's address in public, it must not go out with a DOI.
        if uri in native.MAPPING.terms and not PRIVATE_FIELD.match(field)
    },
    **{f"dc.contributor.{name}": Rule("contributors", role) for name, role in _ROLES.items()},
    **{f"dc.relation.{name}": Rule("relations", kind) for name, kind in _RELATIONS.items()},
    **{
        f"dc.identifier.{scheme}": Rule("other_identifiers", scheme, read_other_identifier)
        for scheme in ("ISBN", "ISSN", "ISMN", "PMID")
    },
    **{
        f"dc.subject.{scheme}": Rule("subjects", scheme, _read_classified)
        for scheme in ("DDC", "LCC", "LCSH", "MeSH")
    },
    **dict.fromkeys(
        ("dc.description.sponsorship", "dc.contributor.funder", "dc.contributor.sponsor"),
        Rule("funding", "funder"),
    ),
    "dc.relation.ispartofseries": Rule("descriptions", "SeriesInformation"),
    "dc.rights.holder": Rule("contributors", "RightsHolder"),
    "year": Rule("published", is_fallback=True),
}

MAPPING = VocabularyMapping("Sheets and DSpace", {column_uri(name): rule for name, rule in _RULES.items()})
