"""API routes for vocabularies that terms can be picked from."""

from msgspec import Struct

from ldserver.formats.source import Source
from ldserver.model.profiles import Vocabulary
from ldserver.services.profiles import vocabularies
from ldserver.services.profiles.editing import Target
from ldserver.web.api.common import Paged, paging
from ldserver.web.api.profiles.common import (
    ProfileReply,
    TermReply,
    current_reply,
    on_any_profile,
    term_reply,
)
from ldserver.web.call import Body, Call, Paging
from ldserver.web.routing import Routes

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
def list_vocabularies(call: Call, query: Paging, slug: str | None = None) -> VocabularyList:
    """List the vocabularies that terms can be picked from."""
    page = vocabularies.list_vocabularies(call.repository, call.caller, slug, query.window)
    return VocabularyList([_reply(item) for item in page.items], **paging(page))


@on_any_profile(routes, "PUT", _VOCABULARY, takes_bytes=True)
def upload_vocabulary(call: Call, name: str, slug: str | None = None) -> VocabularyReply:
    """Upload an RDFS or OWL file to pick terms from."""
    return _reply(vocabularies.upload_vocabulary(call.repository, call.caller, slug, name, Source(call.body)))


@on_any_profile(routes, "DELETE", _VOCABULARY)
def delete_vocabulary(call: Call, name: str, slug: str | None = None) -> VocabularyReply:
    """Delete an uploaded vocabulary. Terms that were picked from it stay."""
    return _reply(vocabularies.delete_vocabulary(call.repository, call.caller, slug, name))


@on_any_profile(routes, "GET", _VOCABULARY)
def list_offered_terms(call: Call, name: str, query: OfferedQuery, slug: str | None = None) -> OfferedTerms:
    """List a vocabulary's terms, or those that match `q`."""
    page = vocabularies.list_offered(call.repository, call.caller, slug, name, query.q, query.window)
    return OfferedTerms([term_reply(call, term) for term in page.items], **paging(page))


@on_any_profile(routes, "POST", _VOCABULARY + "/pick")
def pick_terms(call: Call, name: str, body: Picks, slug: str | None = None) -> ProfileReply:
    """Add terms of a vocabulary to the profile."""
    warnings = vocabularies.pick_terms(call.repository, call.caller, Target(slug), name, body.terms)
    return current_reply(call, slug, warnings, rework=True)
