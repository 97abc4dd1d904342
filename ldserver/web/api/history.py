"""API routes for reading a record's history and reverting an edit."""

from datetime import datetime
from typing import Annotated, Any

from msgspec import Meta, Struct, field

from ldserver.model.history import EventKind
from ldserver.model.iris import PROV, RDFS, XSD
from ldserver.model.limits import MAX_PAGE_SIZE
from ldserver.model.paging import Window
from ldserver.services.records import history
from ldserver.web.api.annotations import EntryList, EntryReply, EntryWriter, entry_list
from ldserver.web.api.common import API, Paged, paging
from ldserver.web.framework.context import Body, RequestContext
from ldserver.web.framework.routing import Routes

routes = Routes(API + "/records/{record:id}/history")

_CONTEXT = {
    "events": "@graph",
    "time": {"@id": PROV + "endedAtTime", "@type": XSD + "dateTime"},
    "agent": PROV + "wasAssociatedWith",
    "before": PROV + "used",
    "after": PROV + "generated",
    "value": {"@id": PROV + "value", "@type": "@json"},
    "action": RDFS + "label",
    "note": RDFS + "comment",
}


class HistoryQuery(Struct):
    page: Annotated[int, Meta(ge=1, le=10**9)] = 1
    size: Annotated[int, Meta(ge=1, le=MAX_PAGE_SIZE)] = MAX_PAGE_SIZE
    newest_first: bool = False


class RevertBody(Body, frozen=True):
    over: str | None = None
    """The entry's current id. Give it to revert an entry that has been edited since."""


class EventReply(Struct, omit_defaults=True):
    id: int
    action: EventKind
    agent: str
    agent_name: str
    time: datetime
    path: str | None = None
    entry: str | None = None
    """The entry that the event changed or added."""
    acts_on: int | None = None
    """The event that made that entry."""
    before: EntryReply | None = None
    after: EntryReply | None = None
    reverts: int | None = None
    note: str | None = None


class History(Paged):
    events: list[EventReply]
    context: dict[str, Any] = field(name="@context")


@routes.add("GET", "")
def read_history(ctx: RequestContext, record: str, query: HistoryQuery) -> History:
    """List a record's history, oldest first, with who made each change and when."""
    window = Window(query.page, query.size)
    page, privacy = history.read_history(
        ctx.repository, ctx.caller, record, window, newest_first=query.newest_first
    )
    writer, events = EntryWriter(ctx, privacy), []
    for step in page.items:
        event = step.event
        before, after = (writer.reply(entry) if entry else None for entry in (event.before, event.after))
        subject = before or after
        events.append(
            EventReply(
                id=step.number,
                action=event.kind,
                agent=step.agent,
                agent_name=step.agent_name,
                time=step.time,
                path=step.path,
                entry=subject.id if subject else None,
                acts_on=step.acts_on,
                before=before,
                after=after,
                reverts=event.reverts,
                note=event.note,
            )
        )
    return History(events, _CONTEXT, **paging(page))


@routes.add("POST", "/{event:number}/revert")
def revert(ctx: RequestContext, record: str, event: int, body: RevertBody) -> EntryList:
    """Undo an add, an edit or a delete. It gets 409 if the entry has changed since."""
    return entry_list(ctx, history.revert(ctx.repository, ctx.caller, record, event, body.over))
