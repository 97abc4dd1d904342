"""A version as a detached RO-Crate 1.2: a metadata file whose data entities are on the web."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from ldserver.formats.bundled import crosswalk
from ldserver.formats.schema_org import writer as schema_org_writer
from ldserver.formats.syntax.html import plain_text
from ldserver.formats.syntax.json_writer import stream_json, without_empty
from ldserver.formats.writing.export import Export
from ldserver.formats.writing.facts import Facts
from ldserver.model.metadata.summary import summarise
from ldserver.model.versions import PublishedFile, Span

PROFILE = "https://w3id.org/ro/crate"
FILE_NAME = "ro-crate-metadata.json"

_VERSION = PROFILE + "/1.2"


def write(export: Export) -> Iterator[bytes]:
    facts = Facts(export)
    root = schema_org_writer.properties(export, facts)
    # RO-Crate requires a licence on the root. A licence with a URL becomes an entity of its own.
    licence = facts.licence
    root["license"] = (
        without_empty({"@id": licence.url, "@type": "CreativeWork", "name": licence.name})
        if licence
        else "No licence is stated."
    )
    root["citation"] = [{"@id": url, "@type": "CreativeWork"} for url in root.get("citation", ())]
    contextual: dict[str, dict[str, Any]] = {}
    root = without_empty({key: _flattened(value, contextual) for key, value in root.items()})
    contextual.pop(export.uri, None)
    descriptor = {
        "@id": FILE_NAME,
        "@type": "CreativeWork",
        "conformsTo": {"@id": _VERSION},
        "about": {"@id": export.uri},
    }
    graph = chain(
        [descriptor, root | {"hasPart": _parts(export, export.version.top)}],
        contextual.values(),
        (_data_entity(export, file_entry) for file_entry in export.file_entries(None)),
    )
    return stream_json({"@context": _VERSION + "/context", "@graph": graph})


def _flattened(value: Any, entities: dict[str, dict[str, Any]]) -> Any:
    """Move each nested object to `entities` and leave a reference, since a crate's graph is flat."""
    if isinstance(value, list):
        return [_flattened(item, entities) for item in value]
    if not isinstance(value, dict):
        return value
    flat = {key: _flattened(item, entities) for key, item in value.items()}
    name = flat.get("@id") or f"#{flat['@type'].lower()}-{len(entities) + 1}"
    entities.setdefault(name, {"@id": name, **flat})
    return {"@id": name}


def _parts(export: Export, span: Span) -> Iterator[dict[str, str]]:
    return ({"@id": export.file_entry_url(file_entry)} for file_entry in export.file_entries(span))


def _data_entity(export: Export, file_entry: PublishedFile) -> dict[str, Any]:
    descriptions = summarise(file_entry.statements, crosswalk()).descriptions if file_entry.statements else ()
    entity = {
        "@id": export.file_entry_url(file_entry),
        "@type": "File" if file_entry.content else "Dataset",
        "name": file_entry.name,
        "description": " ".join(map(plain_text, descriptions)),
    }
    if file_entry.content is None:
        return without_empty(entity) | {"hasPart": _parts(export, file_entry.children)}
    return without_empty(
        entity
        | {
            "localPath": file_entry.path,
            "contentUrl": export.download_url(file_entry),
            "contentSize": None if file_entry.content.size is None else str(file_entry.content.size),
            "encodingFormat": file_entry.content.media_type,
            "sha256": file_entry.content.checksums.get("sha256"),
            **schema_org_writer.access_properties(file_entry),
        }
    )
