"""The page that picks terms from external vocabularies."""

import re
from pathlib import PurePosixPath
from urllib.parse import urlencode

from starlette.responses import Response

from ldserver.formats.profiles.ontologies import bundled_vocabularies
from ldserver.formats.source import Source
from ldserver.model.errors import Invalid
from ldserver.model.paging import Window
from ldserver.model.term_rules import reserved_here
from ldserver.model.terms import Term, folded
from ldserver.services.profiles import vocabularies
from ldserver.web.call import Call, Paging
from ldserver.web.pages.curating.desk import Desk, on_any_profile
from ldserver.web.routing import Routes

routes = Routes()


class Browsing(Paging, frozen=True, kw_only=True):
    vocabulary: str = "dcterms"
    q: str = ""


@on_any_profile(routes, "/vocabularies")
def vocabularies_page(call: Call, query: Browsing, slug: str | None = None) -> Response:
    page = Desk(call, slug)

    def pick() -> Response:
        if not (names := call.form.getlist("term")):
            raise Invalid("Tick at least one term.")
        warnings = vocabularies.pick_terms(*page.who, page.target, query.vocabulary, names)
        return page.go(
            "", f"{len(names)} {'term was' if len(names) == 1 else 'terms were'} added.", *warnings
        )

    def import_source(source: Source) -> Response:
        stem = PurePosixPath(call.uploads[0].name).stem if call.uploads else ""
        name = page.given("name") or "-".join(re.findall("[a-z0-9]+", folded(stem)[:40]))
        added = vocabularies.upload_vocabulary(*page.who, slug, name, source)
        return page.go(
            f"/vocabularies?{urlencode({'vocabulary': added.id})}", f"“{added.title}” is ready to pick from."
        )

    def upload() -> Response:
        return page.with_source(import_source)

    def delete() -> Response:
        gone = vocabularies.delete_vocabulary(*page.who, slug, query.vocabulary)
        return page.go("/vocabularies", f"“{gone.title}” was removed. The terms picked from it stay.")

    def why_unavailable(term: Term) -> str:
        uri = call.repository.base.stored(term.uri)
        existing = page.profile.term(uri)
        if existing and not existing.adopted:
            return f"Here as “{page.text(existing.labels)}”"
        return "The repository fills this in" if reserved_here(uri, None) else ""

    def values() -> dict[str, object]:
        return {
            "query": query,
            "vocabularies": vocabularies.list_vocabularies(*page.who, slug, Window(1, 1000)).items,
            "offered": vocabularies.list_offered(*page.who, slug, query.vocabulary, query.q, query.window),
            "is_uploaded": query.vocabulary not in bundled_vocabularies(),
            "obstacle": why_unavailable,
        }

    return page.page("vocabularies.html", {"pick": pick, "upload": upload, "delete": delete}, values)
