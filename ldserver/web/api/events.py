"""The change feed, webhooks and the outbox."""

from typing import Annotated

from msgspec import Meta, Struct

from ldserver.model.events import Feed
from ldserver.model.limits import MAX_PAGE_SIZE
from ldserver.model.outbox import Delivery
from ldserver.services.admin import deliveries
from ldserver.services.events import feed, webhooks
from ldserver.web.api.common import API, Done, Paged, paging
from ldserver.web.framework.context import Body, Paging, RequestContext
from ldserver.web.framework.routing import Routes

routes = Routes(API)


class FeedQuery(Struct):
    cursor: Annotated[int, Meta(ge=0)] = 0
    size: Annotated[int, Meta(ge=1, le=MAX_PAGE_SIZE)] = 100
    space: str | None = None


class NewWebhook(Body, frozen=True):
    url: str


class WebhookReply(Struct, omit_defaults=True):
    id: str
    url: str
    error: str | None = None
    """Why the last delivery failed."""
    secret: str | None = None
    """Shown only when it is made."""


class WebhookList(Paged):
    webhooks: list[WebhookReply]


class DeliveryList(Paged):
    deliveries: list[Delivery]


@routes.add("GET", "/changes")
def read_changes(ctx: RequestContext, query: FeedQuery) -> Feed:
    """List the changes since a cursor that the caller is allowed to see."""
    return feed.read_feed(ctx.repository, ctx.caller, query.cursor, query.size, query.space)


@routes.add("GET", "/spaces/{slug}/webhooks")
def list_webhooks(ctx: RequestContext, slug: str, query: Paging) -> WebhookList:
    """A space's webhooks."""
    page = query.window.of(webhooks.list_webhooks(ctx.repository, ctx.caller, slug))
    found = [
        WebhookReply(hook.id, hook.url, waiting.error if waiting else None) for hook, waiting in page.items
    ]
    return WebhookList(found, **paging(page))


@routes.add("POST", "/spaces/{slug}/webhooks", status=201)
def create_webhook(ctx: RequestContext, slug: str, body: NewWebhook) -> WebhookReply:
    """Have the space's changes posted to an address, signed with a new secret."""
    hook = webhooks.create_webhook(ctx.repository, ctx.caller, slug, body.url)
    return WebhookReply(hook.id, hook.url, secret=hook.secret)


@routes.add("DELETE", "/spaces/{slug}/webhooks/{webhook:id}")
def delete_webhook(ctx: RequestContext, slug: str, webhook: str) -> Done:
    """Delete a webhook."""
    webhooks.delete_webhook(ctx.repository, ctx.caller, slug, webhook)
    return Done()


@routes.add("GET", "/deliveries")
def list_deliveries(ctx: RequestContext, query: Paging) -> DeliveryList:
    """List the deliveries waiting in the outbox, failures first."""
    page = deliveries.list_deliveries(ctx.repository, ctx.caller, query.window)
    return DeliveryList(page.items, **paging(page))


@routes.add("POST", "/deliveries/{kind}/{key}/retry")
def retry_delivery(ctx: RequestContext, kind: str, key: str) -> Done:
    """Try a delivery again now."""
    deliveries.retry(ctx.repository, ctx.caller, kind, key)
    return Done()


@routes.add("DELETE", "/deliveries/{kind}/{key}")
def discard_delivery(ctx: RequestContext, kind: str, key: str) -> Done:
    """Give up on a delivery."""
    deliveries.discard(ctx.repository, ctx.caller, kind, key)
    return Done()
