"""Freezing a working copy into a version, and storing that version."""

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
    """A version and its published files, before it is given a number."""

    version: Version
    items: list[Item]

    def is_published(self, copy: WorkingCopy) -> bool:
        """Return whether the latest version has the same content.

        A profile change can alter that with no edit.
        """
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
        for position, file in enumerate(self.items):
            change.put(ITEMS, (version.record, number, position), file)
        return version


def freeze(copy: WorkingCopy) -> Frozen:
    """Build an unnumbered version from a working copy's public values and its space's current terms."""
    record, change, space = copy.record, copy.change, copy.space
    freezer = Freezer(copy.profile)
    statements = freezer.statements(with_promoted(copy, space, DATASET))
    file_entries = change.members(record.id)
    top, files = arrange(
        freezer.item(file_entry, with_promoted(copy, space, file_entry.resource()))
        for file_entry in file_entries
    )
    file_versions = [file.content for file in files if file.content]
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
        items=len(files),
        files=len(file_versions),
        size=sum(file_version.size or 0 for file_version in file_versions),
    )
    return Frozen(version, files)


def issue(copy: WorkingCopy, frozen: Frozen) -> Version:
    """Store a frozen version as the record's next version, with the current time."""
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
