"""The table of a profile's terms, and the groups that they are in."""

from collections.abc import Callable
from typing import Literal

from starlette.responses import Response

from ldserver.formats.profile_registry import FORMATS
from ldserver.model.accounts import Role
from ldserver.model.iris import LOCAL, PREFIXES, local_name
from ldserver.model.paging import Window
from ldserver.model.profiles.term_changes import TermChanges
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import Term, fold_text
from ldserver.services.profiles import terms
from ldserver.web.api.profiles import common as api
from ldserver.web.framework.context import Paging, RequestContext
from ldserver.web.framework.routing import Routes
from ldserver.web.pages.components.labels import SERVICE_NAMES
from ldserver.web.pages.profiles.profile_page import ProfilePage, on_any_profile

routes = Routes()

_TERMS_PER_PAGE = 150


class TermTableQuery(Paging, frozen=True, kw_only=True):
    q: str = ""
    sort: Literal["label", "type", "group", "uri", "entries"] | None = None
    descending: bool = False


@on_any_profile(routes, "")
def terms_page(ctx: RequestContext, query: TermTableQuery, slug: str | None = None) -> Response:
    page = ProfilePage(ctx, slug, Role.VIEWER if ctx.request.method != "POST" else Role.EDITOR)

    def allow() -> Response:
        changes = TermChanges(view_only=not page.form_value("allowed"))
        return page.redirect_here(
            *terms.change_term(*page.who, page.target, page.form_value("term"), changes).warnings
        )

    def values() -> dict[str, object]:
        return {
            "query": query,
            "terms": Window(query.page, _TERMS_PER_PAGE).of(_listed(page, query)),
            "services": SERVICE_NAMES,
            "vocabulary": _vocabulary,
            "local_name": local_name,
            "formats": FORMATS,
            "export": (api.OF_SPACE.format(slug=slug) if slug else api.OF_DEFAULT) + "/export",
        }

    return page.serve_form("profiles/terms.html", {"allow": allow}, values)


@on_any_profile(routes, "/groups")
def groups_page(ctx: RequestContext, slug: str | None = None) -> Response:
    page = ProfilePage(ctx, slug)
    own = {term.block for term in page.profile.terms if not term.origin}
    blocks = [block for block in page.profile.blocks if block.name in own]

    def rename() -> Response:
        block = page.profile.block(page.form_value("block"))
        labels = (block.labels if block else {}) | {
            page.form_value("language") or "en": page.form_value("label")
        }
        warnings = terms.change_block(*page.who, page.target, page.form_value("block"), labels)
        return page.redirect_here("The group was renamed.", *warnings)

    def move_up() -> Response:
        above = next(
            (place for place, block in enumerate(blocks) if block.name == page.form_value("block")), 0
        )
        return page.redirect_here(
            *terms.change_block(*page.who, page.target, page.form_value("block"), position=above)
        )

    return page.serve_form(
        "profiles/groups.html", {"rename": rename, "move_up": move_up}, lambda: {"blocks": blocks}
    )


def _listed(page: ProfilePage, query: TermTableQuery) -> list[Term]:
    """Return the top-level terms that match the query, sorted.

    A term also matches if one of its fields does.
    """
    profile, wanted = page.profile, fold_text(query.q.strip())
    groups = {block.name: page.text(block.labels) for block in profile.blocks}
    places = {name: place for place, name in enumerate(groups)}
    keys: dict[str, Callable[[Term], str]] = {
        "label": lambda term: page.text(term.labels),
        "type": lambda term: type_of(term).label,
        "group": lambda term: groups[term.block],
        "uri": lambda term: f"{_vocabulary(term.uri)} {term.uri}",
        "entries": lambda term: str(term.view_only),
    }
    found = [
        term
        for term in sorted(profile.children(None), key=lambda term: places[term.block])
        if any(
            wanted in fold_text("\n".join((item.name, groups[item.block], *item.labels.values())))
            for item in (term, *profile.descendants(term))
        )
    ]
    if sort := query.sort:
        found.sort(key=lambda term: fold_text(keys[sort](term)), reverse=query.descending)
    return found


def _vocabulary(uri: str) -> str:
    """Return a short name for a URI's vocabulary, to display and to sort by."""
    if uri.startswith(LOCAL):
        return "local"
    prefixes = (name for name, start in PREFIXES.items() if uri.startswith(start))
    return next(prefixes, None) or uri.split("://")[-1].partition("/")[0]
