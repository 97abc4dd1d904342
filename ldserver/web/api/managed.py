"""API routes for managed metadata: extractors' results, and the keys that a space promotes."""

from datetime import datetime
from typing import Any

from msgspec import Raw, Struct, field

from ldserver.model.managed import Extraction
from ldserver.model.spaces import Space
from ldserver.services import annotations, managed, policy
from ldserver.services.policy import Action
from ldserver.web.api.annotations import Resource
from ldserver.web.api.common import API
from ldserver.web.call import Body, Call
from ldserver.web.routing import Routes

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


def _promoted(call: Call, space: Space) -> Promoted:
    return Promoted({path: call.url(uri) for path, uri in space.promoted.items()})


@routes.add("GET", "/records/{record:id}/managed")
def read_results(call: Call, record: str, query: Resource) -> ResultList:
    """List the extractors' results for a resource."""
    found = annotations.read_annotations(call.repository, call.caller, record, query.path, query.version)
    return ResultList(call.repository.settings.managed_metadata_name, list(map(_reply, found.extractions)))


@routes.add("POST", "/records/{record:id}/managed", status=201)
def submit_result(call: Call, record: str, query: Resource, body: NewResult) -> ResultReply:
    """Store an extractor's JSON whole, in place of its last result."""
    repository, caller = call.repository, call.caller
    return _reply(
        managed.submit(
            repository, caller, record, body.extractor, body.content, body.context, query.path, query.version
        )
    )


@routes.add("PATCH", "/records/{record:id}/managed/{result:id}")
def patch_result(call: Call, record: str, result: str, body: Patch) -> ResultReply:
    """Change single fields, as a JSON merge patch: null removes one."""
    return _reply(managed.patch(call.repository, call.caller, record, result, body.content))


@routes.add("DELETE", "/records/{record:id}/managed/{result:id}")
def remove_result(call: Call, record: str, result: str) -> ResultReply:
    """Remove an extractor's result."""
    return _reply(managed.remove(call.repository, call.caller, record, result))


@routes.add("GET", "/spaces/{slug}/promoted")
def read_promoted(call: Call, slug: str) -> Promoted:
    """The keys of managed metadata that the space publishes."""
    return _promoted(call, policy.space_for(call.repository.database, call.caller, Action.VIEW, slug))


@routes.add("PUT", "/spaces/{slug}/promoted")
def set_promoted(call: Call, slug: str, body: Promoted) -> Promoted:
    """Choose the keys of managed metadata that the space publishes from now on."""
    return _promoted(call, managed.promote(call.repository, call.caller, slug, body.keys))
