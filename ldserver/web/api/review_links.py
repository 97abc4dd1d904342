"""API routes for review links."""

from ldserver.services.publishing import review_links
from ldserver.web.api.accounts import Days, TokenList, TokenReply, token_list, token_reply
from ldserver.web.api.common import API, Done
from ldserver.web.framework.context import Body, Paging, RequestContext
from ldserver.web.framework.routing import Routes

routes = Routes(API)


class NewReviewLink(Body, frozen=True):
    name: str = ""
    days: Days = 30


@routes.add("GET", "/records/{record:id}/review-links")
def list_review_links(ctx: RequestContext, record: str, query: Paging) -> TokenList:
    """The review links that still work."""
    return token_list(review_links.list_links(ctx.repository, ctx.caller, record), query)


@routes.add("POST", "/records/{record:id}/review-links", status=201)
def create_review_link(ctx: RequestContext, record: str, body: NewReviewLink) -> TokenReply:
    """Make a private link that shows the working copy and its files to someone with no account."""
    ticket, url = review_links.create_link(ctx.repository, ctx.caller, record, body.name, body.days)
    return token_reply(ticket, url=url)


@routes.add("DELETE", "/records/{record:id}/review-links/{link:id}")
def revoke_review_link(ctx: RequestContext, record: str, link: str) -> Done:
    """Revoke a review link."""
    review_links.revoke_link(ctx.repository, ctx.caller, record, link)
    return Done()
