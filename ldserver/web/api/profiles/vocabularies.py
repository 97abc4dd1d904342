"""API routes for vocabularies that terms can be picked from."""

from msgspec import Struct

from ldserver.formats.reading.source import InputFile
from ldserver.model.profiles.profile import Vocabulary
from ldserver.services.profiles import vocabularies
from ldserver.services.profiles.editor import ProfileTarget
from ldserver.web.api.common import Paged, paging
from ldserver.web.api.profiles.common import (
    ProfileReply,
    TermReply,
    current_profile_reply,
    on_any_profile,
    term_reply,
)
from ldserver.web.framework.context import Body, Paging, RequestContext
from ldserver.web.framework.routing import Routes

routes = Routes()

_VOCABULARY = "/vocabularies/{name}"


class OfferedQuery(Paging, frozen=True, kw_only=True):
    q: str = ""


class Picks(Body, frozen=True):
    terms: list[str]
    """Names or URIs."""


class VocabularyReply(Struct):
    name: str
    title: str
    terms: int


class VocabularyList(Paged):
    vocabularies: list[VocabularyReply]


class OfferedTerms(Paged):
    terms: list[TermReply]


def _reply(vocabulary: Vocabulary) -> VocabularyReply:
    return VocabularyReply(vocabulary.id, vocabulary.title, len(vocabulary.terms))


@on_any_profile(routes, "GET", "/vocabularies")
def list_vocabularies(ctx: RequestContext, query: Paging, slug: str | None = None) -> VocabularyList:
    """List the vocabularies that terms can be picked from."""
    page = vocabularies.list_vocabularies(ctx.repository, ctx.caller, slug, query.window)
    return VocabularyList([_reply(item) for item in page.items], **paging(page))


@on_any_profile(routes, "PUT", _VOCABULARY, takes_bytes=True)
def upload_vocabulary(ctx: RequestContext, name: str, slug: str | None = None) -> VocabularyReply:
    """Upload an RDFS or OWL file to pick terms from."""
    return _reply(vocabularies.upload_vocabulary(ctx.repository, ctx.caller, slug, name, InputFile(ctx.body)))


@on_any_profile(routes, "DELETE", _VOCABULARY)
def delete_vocabulary(ctx: RequestContext, name: str, slug: str | None = None) -> VocabularyReply:
    """Delete an uploaded vocabulary. Terms that were picked from it stay."""
    return _reply(vocabularies.delete_vocabulary(ctx.repository, ctx.caller, slug, name))


@on_any_profile(routes, "GET", _VOCABULARY)
def list_offered_terms(
    ctx: RequestContext, name: str, query: OfferedQuery, slug: str | None = None
) -> OfferedTerms:
    """List a vocabulary's terms, or those that match `q`."""
    page = vocabularies.list_vocabulary_terms(ctx.repository, ctx.caller, slug, name, query.q, query.window)
    return OfferedTerms([term_reply(ctx, term) for term in page.items], **paging(page))


@on_any_profile(routes, "POST", _VOCABULARY + "/pick")
def pick_terms(ctx: RequestContext, name: str, body: Picks, slug: str | None = None) -> ProfileReply:
    """Add terms of a vocabulary to the profile."""
    warnings = vocabularies.pick_terms(ctx.repository, ctx.caller, ProfileTarget(slug), name, body.terms)
    return current_profile_reply(ctx, slug, warnings, rework=True)
