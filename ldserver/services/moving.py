"""Moving a record to another space, and sharing it with several."""

from collections.abc import Iterator

from msgspec.structs import replace

from ldserver.model.accounts import Caller
from ldserver.model.errors import Conflict, NotFound
from ldserver.model.history import Event, Touch
from ldserver.model.iris import draft_iri
from ldserver.model.profiles import Profile
from ldserver.model.records import DATASET, Record
from ldserver.model.spaces import Space
from ldserver.model.terms import Term, in_language
from ldserver.model.values import Node, Statement, Text
from ldserver.services import policy
from ldserver.services.notices import notify_curators
from ldserver.services.policy import Action
from ldserver.services.publishing import record_faults
from ldserver.services.repository import Repository
from ldserver.services.working_copy import WorkingCopy, editing, working_title
from ldserver.store.tables import SPACES


def move(repository: Repository, caller: Caller, record_id: str, slug: str) -> tuple[Record, list[str]]:
    """The record leaves its context space for this one."""
    with editing(repository, caller, record_id, Action.MOVE) as copy:
        if slug != copy.record.space:
            _change_context(copy, policy.space_for(copy.change, caller, Action.EDIT, slug))
    return copy.record, copy.warnings


def share(repository: Repository, caller: Caller, record_id: str, slug: str) -> Record:
    """The record is listed in another space too, whose members can see its working copy."""
    with editing(repository, caller, record_id, Action.MOVE) as copy:
        space = policy.space_for(copy.change, caller, Action.EDIT, slug)
        if slug not in copy.record.spaces:
            _place(
                copy,
                copy.record.space,
                (*copy.record.shared_with, slug),
                Event("share", note=f"Shared with {space.title}"),
            )
            text = f"“{working_title(copy.change, record_id)}” was shared with {space.title}."
            notify_curators(copy.change, space, text, draft_iri(record_id))
    return copy.record


def unshare(repository: Repository, caller: Caller, record_id: str, slug: str) -> tuple[Record, list[str]]:
    """Takes the record out of one space. If that was its context space, the next that it is in takes over."""
    with repository.database.change(caller.id) as change:
        copy = WorkingCopy(change, policy.record_to_unshare(change, caller, record_id, slug))
        others = tuple(item for item in copy.record.spaces if item != slug)
        if slug not in copy.record.spaces:
            raise NotFound(f"The record is not in the space “{slug}”.")
        if not others:
            raise Conflict("This is the record's only space. Move it to another instead.")
        if slug == copy.record.space:
            _change_context(copy, change.need(SPACES, others[0]))
        else:
            _place(
                copy,
                others[0],
                others[1:],
                Event("share", note=f"No longer in {change.need(SPACES, slug).title}"),
            )
        return copy.save(), copy.warnings


def _place(copy: WorkingCopy, space: str, shared_with: tuple[str, ...], event: Event) -> None:
    copy.record = replace(copy.record, space=space, shared_with=shared_with)
    copy.log(event)
    for member in copy.change.members(copy.record.id):  # Who may see them has changed.
        copy.change.touch(Touch("member", copy.record.id, member.id))
    if copy.record.version:
        copy.change.touch(Touch("publication", copy.record.id))


def _change_context(copy: WorkingCopy, space: Space) -> None:
    """Every entry is taken into the new space as input would be."""
    old = copy.profile
    others = tuple(item for item in copy.record.shared_with if item != space.slug)
    _place(copy, space.slug, others, Event("move", note=f"From {copy.space.title} to {space.title}"))
    for resource in [
        DATASET,
        *(key for member in copy.change.members(copy.record.id) for key in member.resources),
    ]:
        for entry in copy.entries(resource):
            (taken,) = copy.adopt([_translated(entry.statement, old, copy.profile)], origin=old)
            exposed = set(_private(entry.statement, old)) - set(_private(taken, copy.profile))
            sealed = (*entry.sealed, *sorted(exposed - set(entry.sealed)))
            if (taken, sealed) != (entry.statement, entry.sealed):
                copy.edit(resource, entry, taken.value, term=taken.term, sealed=sealed)
            if exposed:
                copy.warnings.append(
                    f"A value of {', '.join(sorted(exposed))} was private, and stays private here."
                )
    copy.warnings[:] = dict.fromkeys([*copy.warnings, *(fault.message for fault in record_faults(copy))])


def _private(statement: Statement, profile: Profile, parent: Term | None = None) -> Iterator[str]:
    """The terms in a statement whose values a profile keeps from the public."""
    term = profile.term(statement.term, parent)
    if term and term.private:
        yield term.uri
    elif term and isinstance(statement.value, Node):
        for field in statement.value.fields:
            yield from _private(field, profile, term)


def _translated(
    statement: Statement, old: Profile, new: Profile, parents: tuple[Term | None, Term | None] = (None, None)
) -> Statement:
    """A choice that the new space's term does not have becomes its label, which may be a choice there too."""
    before, after, value = (
        old.term(statement.term, parents[0]),
        new.term(statement.term, parents[1]),
        statement.value,
    )
    if before is None or after is None or not isinstance(value, Node):
        return statement
    choice = before.choice(value.iri) if value.iri and before.type == "list" else None
    if choice and not after.choice(choice.iri):
        return Statement(statement.term, Text(in_language(choice.labels)))
    fields = tuple(_translated(field, old, new, (before, after)) for field in value.fields)
    return Statement(statement.term, replace(value, fields=fields))
