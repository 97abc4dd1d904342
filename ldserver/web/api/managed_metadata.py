"""API routes for managed metadata: extractors' results, and the keys that a space promotes."""

from datetime import datetime
from typing import Any

from msgspec import Raw, Struct, field

from ldserver.model.metadata.managed import Extraction
from ldserver.model.spaces import Space
from ldserver.services.policy import Action
from ldserver.services.records import annotations, managed_metadata
from ldserver.services.spaces import set_promoted_keys
from ldserver.web.api.annotations import ResourceQuery
from ldserver.web.api.common import API
from ldserver.web.framework.context import Body, RequestContext
from ldserver.web.framework.routing import Routes

routes = Routes(API)


class NewResult(Body, frozen=True):
    extractor: str
    content: Any
    context: Any = field(default=None, name="@context")


class Patch(Body, frozen=True):
    content: dict[str, Any]


class Promoted(Body, frozen=True):
    keys: dict[str, str]
    """Each key path, such as `camera.model`, with the name or URI of its term."""


class ResultReply(Struct):
    id: str
    extractor: str
    content: Any
    user: str
    time: datetime
    context: Any = field(name="@context")


class ResultList(Struct):
    name: str
    """This repository's display name for managed metadata."""
    results: list[ResultReply]


def _reply(extraction: Extraction) -> ResultReply:
    return ResultReply(
        extraction.id,
        extraction.extractor,
        Raw(extraction.content),
        extraction.account,
        extraction.time,
        Raw(extraction.context or "null"),
    )


def _promoted(ctx: RequestContext, space: Space) -> Promoted:
    return Promoted({path: ctx.url(uri) for path, uri in space.promoted.items()})


@routes.add("GET", "/records/{record:id}/managed")
def read_results(ctx: RequestContext, record: str, query: ResourceQuery) -> ResultList:
    """List the extractors' results for a resource."""
    found = annotations.read_annotations(ctx.repository, ctx.caller, record, query.path, query.version)
    return ResultList(ctx.repository.settings.managed_metadata_name, list(map(_reply, found.extractions)))


@routes.add("POST", "/records/{record:id}/managed", status=201)
def submit_result(ctx: RequestContext, record: str, query: ResourceQuery, body: NewResult) -> ResultReply:
    """Store an extractor's JSON whole, in place of its last result."""
    repository, caller = ctx.repository, ctx.caller
    return _reply(
        managed_metadata.submit(
            repository, caller, record, body.extractor, body.content, body.context, query.path, query.version
        )
    )


@routes.add("PATCH", "/records/{record:id}/managed/{result:id}")
def patch_result(ctx: RequestContext, record: str, result: str, body: Patch) -> ResultReply:
    """Change single fields, as a JSON merge patch: null removes one."""
    return _reply(managed_metadata.patch(ctx.repository, ctx.caller, record, result, body.content))


@routes.add("DELETE", "/records/{record:id}/managed/{result:id}")
def remove_result(ctx: RequestContext, record: str, result: str) -> ResultReply:
    """Remove an extractor's result."""
    return _reply(managed_metadata.remove(ctx.repository, ctx.caller, record, result))


@routes.add("GET", "/spaces/{slug}/promoted")
def read_promoted(ctx: RequestContext, slug: str) -> Promoted:
    """The keys of managed metadata that the space publishes."""
    return _promoted(ctx, ctx.permissions.space_for(Action.VIEW, slug))


@routes.add("PUT", "/spaces/{slug}/promoted")
def set_promoted(ctx: RequestContext, slug: str, body: Promoted) -> Promoted:
    """Choose the keys of managed metadata that the space publishes from now on."""
    return _promoted(ctx, set_promoted_keys(ctx.repository, ctx.caller, slug, body.keys))
