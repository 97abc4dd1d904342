"""Reader of InvenioRDM's and Zenodo's JSON: a record, a list of them, a page of search hits, or a `.zenodo.json`."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

from msgspec.structs import replace

from ldserver.formats.invenio import rdm_metadata, vocabularies, zenodo_metadata
from ldserver.formats.reading.assembly import with_warnings
from ldserver.formats.reading.from_metadata import linked_file, source_record, source_statements, web_url
from ldserver.formats.reading.json_object import JsonObject
from ldserver.formats.reading.source import InputFile
from ldserver.formats.syntax.json_parser import as_list
from ldserver.model.errors import Unreadable
from ldserver.model.files import Access
from ldserver.model.messages import Message
from ldserver.model.metadata.dataset import AccessRight, DatasetMetadata, Organisation, Relation
from ldserver.model.metadata.identifiers import typed_identifier
from ldserver.model.source_records import SourceFile, SourceRecord

_ZENODO_KEYS = {"upload_type", "access_right", "prereserve_doi"}
_FILE_HOUSEKEEPING = (
    "id",
    "file_id",
    "version_id",
    "bucket",
    "bucket_id",
    "links",
    "ext",
    "type",
    "storage_class",
)


def read(source: InputFile) -> list[SourceRecord]:
    data = source.json
    page = data.get("hits") if isinstance(data, dict) else None
    is_page = isinstance(page, dict) and isinstance(page.get("hits"), list)
    items = page["hits"] if isinstance(page, dict) and is_page else as_list(data)
    if is_page and not items:
        raise Unreadable("The page of search results has no hits.", code="no_records")
    found = [_publication(item) if isinstance(item, dict) else None for item in items]
    warnings: list[str] = [
        Message(f"Item {number} is not in the format of the others, so it was left out.", code="left_out")
        for number, record in enumerate(found, 1)
        if record is None
    ]
    if isinstance(page, dict) and isinstance(page.get("total"), int) and page["total"] > len(items):
        warnings.append(
            Message(
                f"This page has {len(items):,} of the search's {page['total']:,} hits. Import the other pages too.",
                code="more_pages",
            )
        )
    return with_warnings(list(filter(None, found)), warnings)


def _publication(data: dict[str, Any]) -> SourceRecord | None:
    metadata = data.get("metadata")
    if "@context" in data and not _ZENODO_KEYS & data.keys():
        return None
    if not isinstance(metadata, dict):
        is_bare = _ZENODO_KEYS & data.keys() or ("creators" in data and "resources" not in data)
        return _zenodo(JsonObject({"metadata": data})) if is_bare else None
    creators = [item for item in as_list(metadata.get("creators")) if isinstance(item, dict)]
    if any("person_or_org" in item for item in creators) or {"pids", "parent"} <= data.keys():
        return _rdm(JsonObject(data))
    is_zenodo = _ZENODO_KEYS & metadata.keys() or "conceptrecid" in data or creators
    return _zenodo(JsonObject(data)) if is_zenodo else None


def _rdm(record: JsonObject) -> SourceRecord:
    described, custom, access = (
        record.child("metadata"),
        record.child("custom_fields"),
        record.child("access"),
    )
    pids, parent, files = record.child("pids"), record.child("parent"), record.child("files")
    metadata = rdm_metadata.read_metadata(described)
    embargo, visibility = access.child("embargo"), access.text("record")
    is_embargoed = embargo.take("active") is True
    concept = parent.child("pids").child("doi").identifier("identifier", "DOI")
    metadata = replace(
        metadata,
        identifier=pids.child("doi").identifier("identifier", "DOI"),
        relations=(*metadata.relations, *([Relation("IsVersionOf", concept)] if concept else [])),
        related_items=vocabularies.journal(custom.child("journal:journal")),
        access_right="embargoed" if is_embargoed else _access_right(access, visibility, files),
        embargo_end=vocabularies.embargo_end(embargo.text("until")) if is_embargoed else None,
    )
    # `entries` is keyed by the file's name in a record, and is a list in the reply about its files.
    entries = [
        JsonObject(item, record.warnings)
        for listed in as_list(files.take("entries"))
        if isinstance(listed, dict)
        for item in ([listed] if isinstance(listed.get("key"), str) else listed.values())
    ]
    rest = described.rest() | custom.rest()
    rest |= {"communities": list(_communities(parent)), "embargo_reason": embargo.text("reason")}
    record.skip("custom_fields", "access", "pids")
    state = _state(record) or ("restricted" if visibility not in (None, "public") else None)
    return _assemble(record, "inveniordm", metadata, rest, entries, state)


def _access_right(access: JsonObject, visibility: str | None, files: JsonObject) -> AccessRight | None:
    of_files = access.text("files")
    if {visibility, of_files} - {None, "public"}:
        return "restricted"
    if access.text("status") == "metadata-only" or files.take("enabled") is False:
        return "metadata only"
    return "open" if of_files else None


def _communities(parent: JsonObject) -> Iterator[str]:
    for item in parent.child("communities").objects("entries"):
        name = item.child("metadata").text("title") or item.text("slug")
        if name and item.child("access").text("visibility") == "public":
            yield name


def _zenodo(record: JsonObject) -> SourceRecord:
    described = record.child("metadata")
    metadata = zenodo_metadata.read_metadata(described)
    doi, concept = record.identifier("doi", "DOI"), record.identifier("conceptdoi", "DOI")
    doi = metadata.identifier or doi
    is_zenodos = doi is not None and doi.value.lower().startswith("10.5281/zenodo.")
    metadata = replace(
        metadata,
        identifier=doi,
        publisher=metadata.publisher or (Organisation("Zenodo") if is_zenodos else None),
        relations=(*metadata.relations, *([Relation("IsVersionOf", concept)] if concept else [])),
    )
    record.skip("title", "doi_url")
    return _assemble(record, "zenodo", metadata, described.rest(), record.objects("files"), _state(record))


def _state(record: JsonObject) -> str | None:
    """Return the state of a record that is not published as it stands. The edit of a published one is a draft too."""
    status, deposition = record.text("status"), record.text("state")
    flags = {key: record.take(key) for key in ("is_draft", "is_published", "submitted")}
    if record.child("deletion_status").take("is_deleted") is True or "tombstone" in record:
        return "deleted"
    if status not in (None, "published"):
        return status
    if deposition not in (None, "done"):
        return deposition
    is_draft = flags["is_draft"] is True or flags["is_published"] is False or flags["submitted"] is False
    return "draft" if is_draft else None


def _assemble(
    record: JsonObject,
    format_name: str,
    metadata: DatasetMetadata,
    rest: dict[str, Any],
    entries: list[JsonObject],
    state: str | None,
) -> SourceRecord:
    """Whatever else stands beside `metadata` is never stored: it has the owners, notes, grants and secret links."""
    links = record.child("links")
    api, page = (
        _without_query(links.text("self")),
        _without_query(links.text("self_html", "record_html", "html")),
    )
    files = [_file(entry, api, format_name) for entry in entries]
    notes = [key for key in rest if "internal_notes" in key]
    record.skip("metadata", "files")
    if unread := sorted([*record.rest(), *notes]):
        record.warnings.append(
            Message(
                f"These keys are about the source's own system, so they were left out: {', '.join(unread)[:500]}.",
                code="left_out",
            )
        )
    publication = source_record(
        format_name,
        replace(metadata, identifier=metadata.identifier or typed_identifier(page or "")),
        {key: value for key, value in rest.items() if key not in notes},
        files,
        record.warnings,
    )
    publication.unpublished_state = state
    if publication.identifier is None and api:
        publication.key = f"{format_name}:{api.removesuffix('/draft')}"
    return publication


def _file(entry: JsonObject, api: str | None, format_name: str) -> SourceFile:
    name = entry.text("key", "filename")
    url = _without_query(entry.child("links").text("content", "download", "self"))
    file = linked_file(
        name,
        url or (f"{api}/files/{quote(name)}/content" if api and name else None),
        entry.warnings,
        size=entry.text("size", "filesize"),
        checksum=entry.text("checksum"),
        media_type=entry.text("mimetype"),
    )
    file.conditions = Access(restricted=entry.child("access").take("hidden") is True)
    entry.skip(*_FILE_HOUSEKEEPING)
    file.statements = source_statements(format_name, DatasetMetadata(), entry.rest())
    return file


def _without_query(link: str | None) -> str | None:
    """A link that was shared may carry a secret token in its query."""
    return web_url(link.partition("?")[0]) if link else None
