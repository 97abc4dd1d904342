"""API routes for the entries of a dataset, folder or file."""

from typing import Annotated, Any

from msgspec import Meta, Struct, field

from ldserver.formats.rdf.content_ld import PlainValues
from ldserver.model.iris import local_name
from ldserver.model.privacy import PrivacyRule
from ldserver.model.profiles.term_types import fits_type
from ldserver.model.profiles.terms import in_language, label_from_name
from ldserver.model.records import Entry
from ldserver.model.values import text_of
from ldserver.services.records import annotations
from ldserver.services.records.annotations import Annotations, Submission
from ldserver.web.api.common import API
from ldserver.web.framework.context import Body, RequestContext
from ldserver.web.framework.routing import Routes

routes = Routes(API + "/records/{record:id}/annotations")


class ResourceQuery(Struct, kw_only=True):
    """A file or folder of the dataset. With no path, the dataset itself."""

    path: str | None = None
    version: int | None = None
    """The version of a file. The default is the latest."""


class ContentLdBody(Body, frozen=True):
    content_ld: dict[str, Any]
    context: Any = field(default=None, name="@context")
    definition: str | None = None

    @property
    def submission(self) -> Submission:
        return Submission(self.content_ld, self.context, self.definition)


class NewValue(Body, frozen=True):
    value: Any


class NewOrder(Body, frozen=True):
    entries: Annotated[list[str], Meta(min_length=1)]


class EntryReply(Struct, omit_defaults=True):
    id: str
    term: str
    name: str
    label: str
    value: Any
    choice: str | None = None
    """The identifier of the choice, if the value is one of the term's choices."""
    fits: bool = True
    """False when the value is not of its term's type."""
    private: bool = False
    warnings: list[str] | None = None


class EntryList(Struct):
    entries: list[EntryReply]
    warnings: list[str]


class CountedEntryList(EntryList):
    count: int
    """The resource's metadata count: one for each entry, and one for each extractor's result."""


class EntryWriter:
    """Builds the API's replies for entries, with one profile's labels in the caller's language."""

    def __init__(self, ctx: RequestContext, privacy: PrivacyRule) -> None:
        self._ctx = ctx
        self._privacy = privacy
        self._profile = privacy.profile
        self._values = PlainValues(privacy.profile, ctx.repository.base)

    def reply(self, entry: Entry) -> EntryReply:
        uri, term = self._ctx.url(entry.term), self._profile.term(entry.term)
        value = self._values.write(entry.value, term)
        if term is None:  # History can name a term that has been deleted.
            return EntryReply(entry.id, uri, local_name(uri), label_from_name(local_name(uri)), value)
        choice = term.choice(text_of(entry.value))
        label = in_language(term.labels, self._ctx.languages)
        return EntryReply(
            id=entry.id,
            term=uri,
            name=term.name,
            label=label,
            value=value,
            choice=choice.identifier if choice else None,
            fits=fits_type(entry.value, term),
            private=self._privacy.withholds(entry.statement),
        )


def entry_list(ctx: RequestContext, found: Annotations) -> EntryList:
    return EntryList(list(map(EntryWriter(ctx, found.privacy).reply, found.entries)), list(found.warnings))


def _single(ctx: RequestContext, found: Annotations) -> EntryReply:
    (reply,) = entry_list(ctx, found).entries
    reply.warnings = list(found.warnings)
    return reply


@routes.add("GET", "")
def read_annotations(ctx: RequestContext, record: str, query: ResourceQuery) -> CountedEntryList:
    """The entries of a resource in the working copy."""
    found = annotations.read_annotations(ctx.repository, ctx.caller, record, query.path, query.version)
    return CountedEntryList(entry_list(ctx, found).entries, [], found.count)


@routes.add("POST", "", status=201)
def annotate(ctx: RequestContext, record: str, query: ResourceQuery, body: ContentLdBody) -> EntryList:
    """Add an entry for each value. The reply lists the new ones."""
    added = annotations.annotate(
        ctx.repository, ctx.caller, record, body.submission, query.path, query.version
    )
    return entry_list(ctx, added)


@routes.add("PUT", "/order")
def reorder_entries(ctx: RequestContext, record: str, body: NewOrder) -> EntryList:
    """Put all the entries of one term in a new order."""
    return entry_list(ctx, annotations.reorder_entries(ctx.repository, ctx.caller, record, body.entries))


@routes.add("PUT", "/{entry}")
def edit_entry(ctx: RequestContext, record: str, entry: str, body: NewValue) -> EntryReply:
    """Change an entry's value, which gives it a new id. An old id gets 409, with the current value."""
    return _single(ctx, annotations.edit_entry(ctx.repository, ctx.caller, record, entry, body.value))


@routes.add("DELETE", "/{entry}")
def delete_entry(ctx: RequestContext, record: str, entry: str) -> EntryReply:
    """Delete an entry. An old id gets 409, with the current value."""
    return _single(ctx, annotations.delete_entry(ctx.repository, ctx.caller, record, entry))
