"""The page that picks terms from external vocabularies."""

import re
from pathlib import PurePosixPath
from urllib.parse import urlencode

from starlette.responses import Response

from ldserver.formats.profiles.ontologies import bundled_vocabularies
from ldserver.formats.reading.source import InputFile
from ldserver.model.errors import Invalid
from ldserver.model.paging import Window
from ldserver.model.profiles.term_rules import is_reserved_under
from ldserver.model.profiles.terms import Term, fold_text
from ldserver.services.profiles import vocabularies
from ldserver.web.framework.context import Paging, RequestContext
from ldserver.web.framework.routing import Routes
from ldserver.web.pages.profiles.profile_page import ProfilePage, on_any_profile

routes = Routes()


class VocabularyQuery(Paging, frozen=True, kw_only=True):
    vocabulary: str = "dcterms"
    q: str = ""


@on_any_profile(routes, "/vocabularies")
def vocabularies_page(ctx: RequestContext, query: VocabularyQuery, slug: str | None = None) -> Response:
    page = ProfilePage(ctx, slug)

    def pick() -> Response:
        if not (names := ctx.form.getlist("term")):
            raise Invalid("Tick at least one term.")
        warnings = vocabularies.pick_terms(*page.who, page.target, query.vocabulary, names)
        return page.redirect(
            "", f"{len(names)} {'term was' if len(names) == 1 else 'terms were'} added.", *warnings
        )

    def import_source(source: InputFile) -> Response:
        stem = PurePosixPath(ctx.uploads[0].name).stem if ctx.uploads else ""
        name = page.form_value("name") or "-".join(re.findall("[a-z0-9]+", fold_text(stem)[:40]))
        added = vocabularies.upload_vocabulary(*page.who, slug, name, source)
        return page.redirect(
            f"/vocabularies?{urlencode({'vocabulary': added.id})}", f"“{added.title}” is ready to pick from."
        )

    def upload() -> Response:
        return page.with_source(import_source)

    def delete() -> Response:
        gone = vocabularies.delete_vocabulary(*page.who, slug, query.vocabulary)
        return page.redirect("/vocabularies", f"“{gone.title}” was removed. The terms picked from it stay.")

    def why_unavailable(term: Term) -> str:
        uri = ctx.repository.base.stored(term.uri)
        existing = page.profile.term(uri)
        if existing and not existing.adopted:
            return f"Here as “{page.text(existing.labels)}”"
        return "The repository fills this in" if is_reserved_under(uri, None) else ""

    def values() -> dict[str, object]:
        return {
            "query": query,
            "vocabularies": vocabularies.list_vocabularies(*page.who, slug, Window(1, 1000)).items,
            "offered": vocabularies.list_vocabulary_terms(
                *page.who, slug, query.vocabulary, query.q, query.window
            ),
            "is_uploaded": query.vocabulary not in bundled_vocabularies(),
            "obstacle": why_unavailable,
        }

    return page.serve_form(
        "profiles/vocabularies.html", {"pick": pick, "upload": upload, "delete": delete}, values
    )
