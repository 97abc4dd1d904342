"""Turning a working copy into a version."""

from dataclasses import dataclass

from msgspec.structs import replace

from ldserver.formats.bundled import crosswalk
from ldserver.model.history import Event, Touch
from ldserver.model.records import DATASET
from ldserver.model.summary import summarise
from ldserver.model.versions import Freezer, Item, Version, arrange
from ldserver.services.managed import with_promoted
from ldserver.services.working_copy import WorkingCopy
from ldserver.store.change import Change
from ldserver.store.tables import ITEMS, VERSIONS


@dataclass(frozen=True)
class Frozen:
    """A version that has no number yet."""

    version: Version
    items: list[Item]

    def is_published(self, copy: WorkingCopy) -> bool:
        """Whether the latest version says just the same. A change of profile can alter it without any edit."""
        latest = copy.change.get(VERSIONS, (copy.record.id, copy.record.version))
        if latest is None or (latest.statements, latest.profile) != (
            self.version.statements,
            self.version.profile,
        ):
            return False
        return list(copy.change.items(latest)) == self.items

    def store(self, change: Change, number: int) -> Version:
        version = replace(self.version, number=number)
        change.put(VERSIONS, (version.record, number), version)
        for position, item in enumerate(self.items):
            change.put(ITEMS, (version.record, number, position), item)
        return version


def freeze(copy: WorkingCopy) -> Frozen:
    """The public values of a working copy, in the terms of its space as they are now."""
    record, change, space = copy.record, copy.change, copy.space
    freezer = Freezer(copy.profile)
    statements = freezer.statements(with_promoted(copy, space, DATASET))
    members = change.members(record.id)
    top, items = arrange(
        freezer.item(member, with_promoted(copy, space, member.resource())) for member in members
    )
    contents = [item.content for item in items if item.content]
    version = Version(
        record=record.id,
        number=0,
        published=change.time,
        issued=_issued(copy),
        space=space.slug,
        space_title=space.title,
        summary=summarise(statements, crosswalk()),
        statements=statements,
        profile=freezer.used_profile(),
        identifier=record.origin.identifier if record.origin else None,
        source=record.origin.iri if record.origin else None,
        top=top,
        items=len(items),
        files=len(contents),
        size=sum(content.size or 0 for content in contents),
    )
    return Frozen(version, items)


def issue(copy: WorkingCopy, frozen: Frozen) -> Version:
    """Publishes what was frozen as the record's next version, dated now."""
    dated = replace(frozen.version, published=copy.change.time, issued=_issued(copy))
    version = Frozen(dated, frozen.items).store(copy.change, copy.record.version + 1)
    copy.record = replace(copy.record, version=version.number, changed=False)
    copy.log(Event("publish", note=f"Version {version.number}"))
    copy.change.touch(Touch("publication", version.record))
    return version


def _issued(copy: WorkingCopy) -> str:
    record = copy.record
    if record.origin and record.origin.issued:
        return record.origin.issued
    if record.version:
        return copy.change.need(VERSIONS, (record.id, record.version)).issued
    return copy.change.time.date().isoformat()
