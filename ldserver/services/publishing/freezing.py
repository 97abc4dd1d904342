"""Freezing a working copy into a version, and storing that version."""

from dataclasses import dataclass

from msgspec.structs import replace

from ldserver.formats.bundled import crosswalk
from ldserver.model.history import ChangedKey, Event
from ldserver.model.metadata.summary import summarise
from ldserver.model.records import DATASET
from ldserver.model.versions import Freezer, PublishedFile, Version, order_published_files
from ldserver.services.records.managed_metadata import entries_with_promoted
from ldserver.services.records.working_copy import WorkingCopy
from ldserver.store.change import Change
from ldserver.store.tables import PUBLISHED_FILES, VERSIONS


@dataclass(frozen=True)
class FrozenVersion:
    """A version and its published files, before it is given a number."""

    version: Version
    files: list[PublishedFile]

    def matches_latest_version(self, copy: WorkingCopy) -> bool:
        """Return whether the latest version has the same content.

        A profile change can alter that with no edit.
        """
        latest = copy.change.get(VERSIONS, (copy.record.id, copy.record.version))
        if latest is None or (latest.statements, latest.profile) != (
            self.version.statements,
            self.version.profile,
        ):
            return False
        return list(copy.change.published_files(latest)) == self.files

    def store(self, change: Change, number: int) -> Version:
        version = replace(self.version, number=number)
        change.put(VERSIONS, (version.record, number), version)
        for position, file in enumerate(self.files):
            change.put(PUBLISHED_FILES, (version.record, number, position), file)
        return version


def freeze(copy: WorkingCopy) -> FrozenVersion:
    """Build an unnumbered version from a working copy's public values and its space's current terms."""
    record, change, space = copy.record, copy.change, copy.space
    freezer = Freezer(copy.profile)
    statements = freezer.statements(entries_with_promoted(copy, space, DATASET))
    file_entries = change.file_entries(record.id)
    top, files = order_published_files(
        freezer.published_file(file_entry, entries_with_promoted(copy, space, file_entry.resource()))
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
    return FrozenVersion(version, files)


def store_next_version(copy: WorkingCopy, frozen: FrozenVersion) -> Version:
    """Store a frozen version as the record's next version, with the current time."""
    dated = replace(frozen.version, published=copy.change.time, issued=_issued(copy))
    version = FrozenVersion(dated, frozen.files).store(copy.change, copy.record.version + 1)
    copy.record = replace(copy.record, version=version.number, changed=False)
    copy.log(Event("publish", note=f"Version {version.number}"))
    copy.change.mark_changed(ChangedKey("publication", version.record))
    return version


def _issued(copy: WorkingCopy) -> str:
    record = copy.record
    if record.origin and record.origin.issued:
        return record.origin.issued
    if record.version:
        return copy.change.need(VERSIONS, (record.id, record.version)).issued
    return copy.change.time.date().isoformat()
