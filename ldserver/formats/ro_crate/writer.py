"""A version as a detached RO-Crate 1.2: a metadata file whose data entities are on the web."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from ldserver.formats.licences import known_licence
from ldserver.formats.schema_org.kinds import NO_LICENCE, RELATIONS
from ldserver.formats.schema_org.properties import dataset_properties, file_properties
from ldserver.formats.syntax.json_writer import stream_json, without_empty
from ldserver.formats.writing.export import Export
from ldserver.model.versions import PublishedFile, Span

PROFILE = "https://w3id.org/ro/crate"
FILE_NAME = "ro-crate-metadata.json"

_VERSION = PROFILE + "/1.2"
_WORKS = {"license", "usageInfo", *RELATIONS}
"""The properties whose URLs a crate gives as references to entities."""


def write(export: Export) -> Iterator[bytes]:
    properties = dataset_properties(export)
    if parts := properties.pop("hasPart", None):  # A crate keeps hasPart for its files and folders.
        properties["relatedLink"] = [*properties.get("relatedLink", ()), *parts]
    contextual = _ContextualEntities(export.uri)
    root = {"license": NO_LICENCE} | contextual.flattened(properties)
    descriptor = {
        "@id": FILE_NAME,
        "@type": "CreativeWork",
        "conformsTo": {"@id": _VERSION},
        "about": {"@id": export.uri},
    }
    graph = chain(
        [descriptor, root | {"hasPart": _parts(export, export.version.top)}],
        _other_entities(export, contextual),
    )
    return stream_json({"@context": _VERSION + "/context", "@graph": graph})


class _ContextualEntities:
    """The people, places and works of a crate. Its graph is flat, so each is an entity that others refer to."""

    def __init__(self, root: str) -> None:
        self.by_id: dict[str, dict[str, Any]] = {}
        self._root = root
        self._local_ids: dict[str, str] = {}

    def flattened(self, properties: dict[str, Any]) -> dict[str, Any]:
        """Return the properties with a reference in place of each nested object."""
        return {key: self._reference(key, value) for key, value in properties.items()}

    def _reference(self, key: str, value: Any) -> Any:
        if isinstance(value, list):
            return [self._reference(key, item) for item in value]
        if isinstance(value, str) and key in _WORKS:
            known = known_licence(value) if key == "license" else None
            value = without_empty({"@id": value, "@type": "CreativeWork", "name": known and known.text})
        if not isinstance(value, dict):
            return value
        entity = {"@type": "Thing"} | self.flattened(value)
        name = entity.get("@id") or self._local_ids.setdefault(
            repr(entity), f"#{entity['@type'].lower()}-{len(self._local_ids) + 1}"
        )
        if name != self._root:
            self.by_id[name] = {"@id": name} | entity | self.by_id.get(name, {})
        return {"@id": name}


def _other_entities(export: Export, contextual: _ContextualEntities) -> Iterator[dict[str, Any]]:
    """The contextual entities come last, since the files add their licences to them."""
    for file_entry in export.file_entries(None):
        entity = _data_entity(export, file_entry)
        contextual.by_id.pop(entity["@id"], None)  # The dataset may cite one of its own files.
        yield entity | contextual.flattened(file_properties(export, file_entry))
    yield from contextual.by_id.values()


def _parts(export: Export, span: Span) -> Iterator[dict[str, str]]:
    return ({"@id": export.file_entry_url(file_entry)} for file_entry in export.file_entries(span))


def _data_entity(export: Export, file_entry: PublishedFile) -> dict[str, Any]:
    entity = {
        "@id": export.file_entry_url(file_entry),
        "@type": "File" if file_entry.content else "Dataset",
        "name": file_entry.name,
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
        }
    )
