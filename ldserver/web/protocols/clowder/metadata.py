"""Clowder's routes for extractors' metadata and tags."""

import re
from typing import Any

from msgspec import Raw, Struct, field

from ldserver.formats.syntax.json_parser import as_list, dump_json
from ldserver.model.errors import Unreadable
from ldserver.model.iris import local_iri
from ldserver.model.metadata.managed import Extraction
from ldserver.services.events import bus
from ldserver.services.records import clowder
from ldserver.services.records.annotations import Submission
from ldserver.services.records.clowder import DefinedMetadata, PostedMetadata
from ldserver.services.records.clowder_definitions import Mode
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.routing import Routes
from ldserver.web.protocols.clowder.files import V1, V2, clowder_caller

routes = Routes()

_KINDS = ("files", "datasets")
_MODES: dict[str, Mode] = {"POST": "add", "PUT": "replace", "PATCH": "merge"}


class MetadataFilter(Struct):
    extractor: str | None = None
    extractor_name: str | None = None
    version: int | None = None


class ClowderMetadata(Struct):
    """A metadata body of either API version. Other keys are ignored, since they repeat the URL or these."""

    content: Any = None
    content_ld: dict[str, Any] | None = None
    at_context: Any = field(default=None, name="@context")
    context: Any = None
    context_url: str | None = None
    definition: str | None = None
    agent: dict[str, Any] | None = None
    listener: dict[str, Any] | None = None
    extractor: Any = None
    extractor_info: dict[str, Any] | None = None
    file_version: int | None = None


class Removal(Struct):
    definition: str | None = None


class Extractor(Struct):
    extractor: str


class Tags(Struct):
    tags: list[str]


def _posted(document: ClowderMetadata) -> PostedMetadata:
    if document.content is None and document.content_ld is None:
        raise Unreadable("The body needs `content` or `content_ld`.")
    legacy = document.extractor if isinstance(document.extractor, dict) else None
    agent = document.agent or document.listener or document.extractor_info or legacy
    context = document.at_context or document.context or document.context_url
    definition = document.definition or None
    entries = None
    if document.content_ld:
        entries = Submission(document.content_ld, context, definition, strict=definition is not None)
    return PostedMetadata(_extractor_name(agent or {}), document.content, context, agent, entries, definition)


def _extractor_name(agent: dict[str, Any]) -> str | None:
    """Return the extractor's name without its version, so that a newer version replaces the older result.

    An agent that is a user gives None.
    """
    if agent.get("@type") == "cat:user":
        return None
    given = (agent.get(key) for key in ("extractor_id", "name"))
    text = next((value for value in given if isinstance(value, str) and value.strip()), None)
    match = re.search(r"extractors/(.+?)(/v?\d[\w.-]*)?/?$", text or "")
    return match[1] if match else text


def _reply(ctx: RequestContext, key: str, extraction: Extraction) -> dict[str, Any]:
    kind = "file" if "-" in key else "dataset"
    own = {
        "@type": "cat:extractor",
        "name": extraction.extractor,
        "extractor_id": ctx.url(local_iri("extractors", extraction.extractor)),
    }
    return {
        "@context": Raw(extraction.context or "[]"),
        "id": extraction.id,
        "attached_to": {"resource_type": f"cat:{kind}", "url": ctx.url(local_iri("api", f"{kind}s", key))},
        "created_at": extraction.time.strftime("%a %b %d %H:%M:%S UTC %Y"),
        "agent": Raw(extraction.agent) if extraction.agent else own,
        "content": Raw(extraction.content),
    }


def _reply_v2(ctx: RequestContext, key: str, extraction: Extraction) -> dict[str, Any]:
    return _reply(ctx, key, extraction) | {
        "context": Raw(extraction.context or "[]"),
        "resource": {"collection": "files" if "-" in key else "datasets", "resource_id": key},
        "agent": {"creator": {"id": extraction.account}, "listener": {"name": extraction.extractor}},
        "created": extraction.time,
    }


def _defined_reply(ctx: RequestContext, key: str, defined: DefinedMetadata) -> dict[str, Any]:
    content = dump_json(defined.content).decode()
    as_result = Extraction(defined.id, key, defined.definition, content, defined.account, defined.time)
    return _reply_v2(ctx, key, as_result) | {"definition": defined.definition}


def _extractions(ctx: RequestContext, key: str, query: MetadataFilter) -> list[Extraction]:
    return clowder.read_metadata(
        ctx.repository, clowder_caller(ctx), key, query.extractor or query.extractor_name, query.version
    )


def read_metadata(ctx: RequestContext, key: str, query: MetadataFilter) -> list[dict[str, Any]]:
    """Clowder: extractors' results."""
    return [_reply(ctx, key, extraction) for extraction in _extractions(ctx, key, query)]


def read_metadata_v2(ctx: RequestContext, key: str, query: MetadataFilter) -> list[dict[str, Any]]:
    """Clowder: extractors' results, and the entries of terms that came from Clowder's definitions."""
    defined = clowder.read_defined_metadata(ctx.repository, clowder_caller(ctx), key, query.version)
    name = query.extractor or query.extractor_name
    return [
        *(_reply_v2(ctx, key, extraction) for extraction in _extractions(ctx, key, query)),
        *(_defined_reply(ctx, key, item) for item in defined if name in (None, item.definition)),
    ]


def post_metadata(ctx: RequestContext, key: str, body: ClowderMetadata | list[ClowderMetadata]) -> str:
    """Clowder: store a user's post, or an extractor's result in place of its last. A list is several."""
    clowder.post_metadata(
        ctx.repository, clowder_caller(ctx), key, [_posted(document) for document in as_list(body)]
    )
    return "Metadata successfully added to db"


def post_metadata_v2(ctx: RequestContext, key: str, body: ClowderMetadata) -> dict[str, Any]:
    """Clowder: store a result, or with `definition` an entry. PATCH changes only the fields that it names."""
    caller, mode = clowder_caller(ctx), _MODES[ctx.request.method]
    stored = clowder.post_metadata(ctx.repository, caller, key, [_posted(body)], body.file_version, mode=mode)
    if not stored:
        return {}
    (item,) = stored
    return _reply_v2(ctx, key, item) if isinstance(item, Extraction) else _defined_reply(ctx, key, item)


def remove_metadata(ctx: RequestContext, key: str, query: MetadataFilter) -> dict[str, str]:
    """Clowder: remove extractors' results. People's entries stay."""
    count = clowder.remove_metadata(
        ctx.repository, clowder_caller(ctx), key, query.extractor or query.extractor_name
    )
    return {"status": "success", "count": str(count)}


def remove_metadata_v2(ctx: RequestContext, key: str, query: MetadataFilter, body: Removal) -> dict[str, str]:
    """Clowder: remove extractors' results, or the entries of the definition that the body names."""
    if body.definition is None:
        return remove_metadata(ctx, key, query)
    count = clowder.remove_defined_metadata(ctx.repository, clowder_caller(ctx), key, body.definition)
    return {"status": "success", "count": str(count)}


def add_tags(ctx: RequestContext, key: str, body: Tags) -> dict[str, str]:
    """Clowder: add tags, which become keywords."""
    clowder.add_tags(ctx.repository, clowder_caller(ctx), key, body.tags)
    return {"status": "success"}


@routes.add("POST", V1 + "/files/{key:id}/extractions")
@routes.add("POST", V2 + "/files/{key:id}/extractions")
def request_extraction(ctx: RequestContext, key: str, body: Extractor) -> dict[str, str]:
    """Clowder: run an extractor on a file again."""
    bus.request_extraction(ctx.repository, clowder_caller(ctx), key, body.extractor)
    return {"status": "OK"}


for _kind in _KINDS:
    _v1, _v2 = f"{V1}/{_kind}/{{key:id}}", f"{V2}/{_kind}/{{key:id}}/metadata"
    routes.add("GET", f"{_v1}/metadata.jsonld")(read_metadata)
    routes.add("POST", f"{_v1}/metadata.jsonld")(post_metadata)
    routes.add("DELETE", f"{_v1}/metadata.jsonld")(remove_metadata)
    routes.add("POST", f"{_v1}/tags")(add_tags)
    routes.add("GET", _v2)(read_metadata_v2)
    routes.add("DELETE", _v2)(remove_metadata_v2)
    for _method in ("POST", "PUT", "PATCH"):
        routes.add(_method, _v2)(post_metadata_v2)
