"""API routes for edit locks on profiles and resources."""

from datetime import datetime

from msgspec import Struct

from ldserver.model.errors import Invalid
from ldserver.services import locks
from ldserver.services.lock_table import Lock
from ldserver.web.api.common import API, Done, Paged, paging
from ldserver.web.framework.context import Body, Paging, RequestContext
from ldserver.web.framework.routing import Routes

routes = Routes(API)


class LockedResource(Body, frozen=True):
    record: str
    path: str | None = None
    """A file or folder. Leave it out to lock the whole record."""


class NewLock(Body, frozen=True):
    profile: str | None = None
    resources: tuple[LockedResource, ...] = ()


class LockReply(Struct):
    id: str
    holder: str
    what: str
    until: datetime


class LockList(Paged):
    locks: list[LockReply]


def _reply(lock: Lock) -> LockReply:
    return LockReply(lock.id, lock.holder, lock.description, lock.until)


@routes.add("POST", "/locks", status=201)
def take_lock(ctx: RequestContext, body: NewLock) -> LockReply:
    """Lock a profile or a set of resources. Others' changes to them then get 423."""
    if bool(body.profile) == bool(body.resources):
        raise Invalid("A lock is on either a `profile` or some `resources`.")
    if body.profile:
        return _reply(locks.lock_profile(ctx.repository, ctx.caller, body.profile))
    return _reply(
        locks.lock_resources(
            ctx.repository, ctx.caller, [(item.record, item.path) for item in body.resources]
        )
    )


@routes.add("PUT", "/locks/{lock:id}")
def renew_lock(ctx: RequestContext, lock: str) -> LockReply:
    """Extend your lock before it expires. Your own edits also extend it."""
    return _reply(locks.renew(ctx.repository, ctx.caller, lock))


@routes.add("DELETE", "/locks/{lock:id}")
def delete_lock(ctx: RequestContext, lock: str) -> Done:
    """Remove your lock or, as a curator, break someone else's."""
    locks.remove_lock(ctx.repository, ctx.caller, lock)
    return Done()


@routes.add("GET", "/spaces/{slug}/locks")
def list_locks(ctx: RequestContext, slug: str, query: Paging) -> LockList:
    """The locks that are held in a space."""
    page = query.window.of(locks.list_locks(ctx.repository, ctx.caller, slug))
    return LockList(list(map(_reply, page.items)), **paging(page))
