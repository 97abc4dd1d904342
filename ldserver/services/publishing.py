"""Publishing a working copy as a numbered version, and withdrawing a record."""

from collections.abc import Iterator

from msgspec.structs import replace

from ldserver.formats.bundled import crosswalk
from ldserver.model.accounts import Caller
from ldserver.model.errors import Conflict, Invalid
from ldserver.model.history import Event, Touch
from ldserver.model.records import Record, Withdrawal
from ldserver.model.summary import summarise
from ldserver.model.terms import CREATOR, TITLE
from ldserver.model.validation import Fault, faults
from ldserver.model.versions import Freezer, Version, arrange
from ldserver.services.policy import Action
from ldserver.services.repository import Repository
from ldserver.services.working_copy import WorkingCopy, editing
from ldserver.store.tables import ITEMS, VERSIONS

_MOST_FAULTS = 100


def publish(repository: Repository, caller: Caller, record_id: str) -> Record:
    """A record that has not changed keeps its version, so a retry is harmless."""
    with editing(repository, caller, record_id, Action.PUBLISH) as copy:
        if copy.record.changed:
            require_fit(copy)
            release(copy)
    return copy.record


def withdraw(repository: Repository, caller: Caller, record_id: str, reason: str) -> Record:
    with editing(repository, caller, record_id, Action.WITHDRAW) as copy:
        if not reason.strip():
            raise Invalid("Withdrawing needs a reason, which the tombstone will show.")
        if not copy.record.version:
            raise Conflict("The record was never published, so there is nothing to withdraw.")
        copy.record = replace(copy.record, withdrawal=Withdrawal(reason.strip(), copy.change.time))
        copy.log(Event("withdraw", note=reason.strip()))
        copy.change.touch(Touch("publication", record_id))
    return copy.record


def record_faults(copy: WorkingCopy) -> Iterator[Fault]:
    """All that must be mended before publishing."""
    profile, statements = copy.profile, [entry.statement for entry in copy.entries()]
    summary = summarise(statements, crosswalk())
    elsewhere = {
        TITLE: summary.title,
        CREATOR: summary.creators,
    }  # The crosswalk may find them under other terms.
    yield from (
        item
        for item in faults(statements, profile)
        if not (item.kind == "missing" and elsewhere.get(item.term))
    )
    for member in copy.change.members(copy.record.id):
        statements = [entry.statement for entry in copy.entries(member.resource())]
        for fault in faults(statements, profile, on_file=True):
            if not (member.is_folder and fault.kind == "missing"):
                yield replace(fault, path=member.path, message=f"{member.path}: {fault.message}")


def require_fit(copy: WorkingCopy) -> None:
    if found := list(record_faults(copy)):
        listed = " ".join(fault.message for fault in found[:10]) + (
            f" And {len(found) - 10} more." * (len(found) > 10)
        )
        raise Invalid(f"The record cannot be published yet. {listed}", faults=found[:_MOST_FAULTS])


def release(copy: WorkingCopy) -> Version:
    """Freezes the working copy as its next version, whatever faults it has."""
    record, change, space = copy.record, copy.change, copy.space
    freezer = Freezer(copy.profile)
    statements = freezer.statements(copy.entries())
    top, items = arrange(
        freezer.item(member, copy.entries(member.resource())) for member in change.members(record.id)
    )
    contents = [item.content for item in items if item.content]
    former = change.get(VERSIONS, (record.id, record.version)) if record.version else None
    origin = record.origin
    version = Version(
        record=record.id,
        number=record.version + 1,
        published=change.time,
        issued=(origin and origin.issued) or (former.issued if former else change.time.date().isoformat()),
        space=space.slug,
        space_title=space.title,
        summary=summarise(statements, crosswalk()),
        statements=statements,
        profile=freezer.used_profile(),
        identifier=origin.identifier if origin else None,
        source=origin.iri if origin else None,
        top=top,
        items=len(items),
        files=len(contents),
        size=sum(content.size or 0 for content in contents),
    )
    change.put(VERSIONS, (record.id, version.number), version)
    for number, item in enumerate(items):
        change.put(ITEMS, (record.id, version.number, number), item)
    copy.record = replace(record, version=version.number, changed=False)
    copy.log(Event("publish", note=f"Version {version.number}"))
    change.touch(Touch("publication", record.id))
    return version
