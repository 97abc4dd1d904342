"""Admin routes: erase, check, dump and promote. The commands of the same names call them."""

from starlette.responses import Response, StreamingResponse

from ldserver.model.history import Erasure
from ldserver.services.admin import erasure, integrity, operator
from ldserver.services.admin.health import Health, node_health
from ldserver.services.admin.integrity import IntegrityReport
from ldserver.web.api.common import API
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.routing import Routes, ThreadPool

routes = Routes(API)


@routes.add("POST", "/records/{record:id}/erase")
def erase_record(ctx: RequestContext, record: str) -> Erasure:
    """Permanently erase a record, even a published one. Its data is purged from disk at the next start."""
    return erasure.erase_record(ctx.repository, ctx.caller, record)


@routes.add("POST", "/accounts/{account}/erase")
def erase_account(ctx: RequestContext, account: str) -> Erasure:
    """Permanently erase an account's personal data. Its actions are credited to an anonymous name."""
    return erasure.erase_account(ctx.repository, ctx.caller, account)


@routes.add("GET", "/node/check", pool=ThreadPool.QUERY)
def check(ctx: RequestContext) -> IntegrityReport:
    """Verify every file, every public ResourceMap and this node's indexes. This can take hours."""
    return integrity.check_integrity(ctx.repository, ctx.caller)


@routes.add("GET", "/node/dump", pool=ThreadPool.QUERY)
def dump(ctx: RequestContext) -> Response:
    """Download the whole record store as N-Quads, including password hashes. Needs the operator's token."""
    return StreamingResponse(operator.dump(ctx.repository, ctx.caller), media_type="application/n-quads")


@routes.add("POST", "/node/promote")
def promote(ctx: RequestContext) -> Health:
    """Make this node the writer, replacing any other. Needs the operator's token."""
    operator.promote(ctx.repository, ctx.caller)
    return node_health(ctx.repository)
