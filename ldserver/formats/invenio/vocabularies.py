"""The values that InvenioRDM's JSON and Zenodo's have in common."""

from datetime import date

from ldserver.formats.mapping.kinds import RELATED_IDENTIFIER_TYPES, RESOURCE_TYPES
from ldserver.formats.reading.json_object import JsonObject, checked_identifier
from ldserver.model.dates import read_date
from ldserver.model.metadata.dataset import RelatedItem, Relation, ResourceType, Title
from ldserver.model.metadata.identifiers import TypedIdentifier, typed_identifier

_GENERAL_TYPES = {
    "annotationcollection": "Collection",
    "article": "JournalArticle",
    "audio": "Sound",
    "datamanagementplan": "OutputManagementPlan",
    "lesson": "InteractiveResource",
    "publication": "Text",
    "section": "BookChapter",
    "thesis": "Dissertation",
    "video": "Audiovisual",
}
"""The types and subtypes whose names are not DataCite's."""


def resource_type(code: str | None, title: str | None = None) -> ResourceType | None:
    """`code` is a type, or a type and a subtype such as `image-photo`."""
    if not code:
        return ResourceType(detail=title) if title else None
    main, _, subtype = code.lower().partition("-")
    if exact := _general(main if subtype in ("", "other") else subtype):
        return ResourceType(exact)
    return ResourceType(_general(main), title or subtype or main)


def _general(name: str) -> str | None:
    return _GENERAL_TYPES.get(name) or RESOURCE_TYPES.find(name)


def general_type(code: str | None) -> str | None:
    return found.general if (found := resource_type(code)) else None


def identifier(item: JsonObject) -> TypedIdentifier | None:
    """Read an object with an `identifier` and its `scheme`, which these systems write in lower case."""
    scheme, text = item.text("scheme"), item.text("identifier")
    if scheme == "ads":
        scheme = "bibcode"
    return checked_identifier(text, RELATED_IDENTIFIER_TYPES.find(scheme) or scheme, item.warnings)


def funder_identifier(code: str | None) -> TypedIdentifier | None:
    """The id of a funder or an affiliation is a ROR or a DOI, unless the repository made it up."""
    found = typed_identifier(code or "", "ROR")
    return found if found and found.url else None


def journal(item: JsonObject) -> tuple[RelatedItem, ...]:
    title = item.text("title")
    if not title:
        return ()
    first, _, last = (item.text("pages") or "").replace("–", "-").partition("-")
    return (
        RelatedItem(
            Relation("IsPublishedIn", item.identifier("issn", "ISSN"), resource_type="Journal"),
            titles=(Title(title),),
            volume=item.text("volume"),
            issue=item.text("issue"),
            first_page=first.strip() or None,
            last_page=last.strip(" -") or None,
        ),
    )


def embargo_end(text: str | None) -> date | None:
    day = read_date(text or "")
    return date.fromisoformat(day) if day and len(day) == len("YYYY-MM-DD") else None
