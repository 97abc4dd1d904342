"""Taking in publications from elsewhere."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import msgspec
from msgspec.structs import replace

from ldserver.formats.readers.table import read_publications
from ldserver.formats.source import Source
from ldserver.model.accounts import Caller
from ldserver.model.history import Event
from ldserver.model.identifiers import new_id, parse_identifier
from ldserver.model.incoming import admit, admit_hints
from ldserver.model.iris import Base
from ldserver.model.publications import IncomingMember, Publication
from ldserver.model.records import DATASET, Member, Origin, Record, check_path, folders_of
from ldserver.model.spaces import Space
from ldserver.model.values import Statement
from ldserver.services import policy
from ldserver.services.policy import Action
from ldserver.services.publishing import record_faults, release
from ldserver.services.repository import Repository
from ldserver.services.working_copy import WorkingCopy
from ldserver.store.change import Change
from ldserver.store.tables import RECORDS

State: TypeAlias = Literal["created", "updated", "unchanged"]


class Imported(NamedTuple):
    record: Record
    state: State


@dataclass
class Report:
    records: list[Imported] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def import_file(
    repository: Repository, caller: Caller, slug: str, source: Source, *, publish: bool
) -> Report:
    """All of a file's publications are stored, or none."""
    policy.space_for(repository.database, caller, Action.EDIT, slug)  # Before the work of parsing.
    report = import_publications(repository, caller, slug, read_publications(source), publish=publish)
    report.warnings[:0] = source.warnings
    return report


def import_publications(
    repository: Repository, caller: Caller, slug: str, publications: Sequence[Publication], *, publish: bool
) -> Report:
    origins = [_origin(publication, repository.base) for publication in publications]
    report = Report()
    with repository.database.change(caller.id) as change:
        space = policy.space_for(change, caller, Action.EDIT, slug)
        if publish:
            policy.space_for(change, caller, Action.REVIEW if space.review else Action.PUBLISH, slug)
        for publication, origin in zip(publications, origins, strict=True):
            job = _Import(change, space, publication, origin, repository.base)
            report.records.append(job.run(publish))
            report.warnings += job.warnings
    report.warnings = list(dict.fromkeys(report.warnings))
    return report


def _origin(publication: Publication, base: Base) -> Origin:
    """A publication with no identifier is known by its content."""
    content = (publication.statements, publication.members, publication.iri, publication.issued)
    digest = hashlib.sha256(msgspec.json.encode(content)).hexdigest()[:32]
    key = parse_identifier(publication.identifier).key if publication.identifier else f"sha256:{digest}"
    return Origin(
        key,
        digest,
        publication.identifier,
        publication.iri and base.stored(publication.iri),
        publication.issued,
    )


class _Import:
    """A newer import replaces what the last one brought, and leaves what people have added or edited since."""

    def __init__(
        self, change: Change, space: Space, publication: Publication, origin: Origin, base: Base
    ) -> None:
        self._publication = publication
        self._origin = origin
        self._base = base
        self._hints = admit_hints(publication.hints, base)
        same = list(change.find(RECORDS, f"origin {origin.key}"))
        self._former = next((record for record in same if record.space == space.slug), None)
        self._copy = WorkingCopy(change, self._former) if self._former else WorkingCopy.create(change, space)
        self.warnings = self._copy.warnings
        self.warnings += publication.warnings
        if not self._former and (other := next((record for record in same if record.is_public), None)):
            self.warnings.append(
                f"The space “{other.space}” has already published this, as record {other.id}."
            )

    def run(self, publish: bool) -> Imported:
        copy, former = self._copy, self._former
        if former and former.withdrawal:
            self.warnings.append(
                f"Record {former.id} is this publication and was withdrawn, so nothing was imported."
            )
            return Imported(former, "unchanged")
        state: State = "created"
        if former and former.origin:
            state = "unchanged" if former.origin.digest == self._origin.digest else "updated"
        if state != "unchanged":
            copy.record = replace(copy.record, origin=self._origin)
            copy.log(Event("import", note=self._origin.identifier))
            self._describe(DATASET, self._publication.statements)
            self._take_members()
            self.warnings += [fault.message for fault in record_faults(copy)]
        if publish and former and former.version and former.changed:
            self.warnings.append(
                f"Record {former.id} has unpublished edits, so it was not published. Review it first."
            )
        elif publish and copy.record.changed:
            release(copy)
        return Imported(copy.save(), state)

    def _describe(self, resource: str, statements: Sequence[Statement]) -> None:
        copy = self._copy
        wanted = copy.adopt(admit(statements, self._base), self._hints) if statements else []
        present = copy.entries(resource)
        if [entry.statement for entry in present if entry.imported] == wanted:
            return
        by_people = {entry.term: entry for entry in present if not entry.imported}
        typed = {entry.statement for entry in present if not entry.imported}
        for entry in present:
            if entry.imported:
                copy.delete(resource, entry)
        for statement in wanted:
            term = copy.profile.term(statement.term) if statement.term in by_people else None
            if term and not term.multiple and statement not in typed:
                self.warnings.append(f"{term.label} was edited here, so the value in the file was not taken.")
            elif statement not in typed:
                copy.add(resource, statement, imported=True)

    def _take_members(self) -> None:
        copy = self._copy
        former = (
            {member.path: member for member in copy.change.members(copy.record.id)} if self._former else {}
        )
        incoming = {check_path(member.path): member for member in self._publication.members}
        kept = [*incoming, *(path for path, member in former.items() if not member.imported)]
        needed = {folder for path in kept for folder in folders_of(path)}
        for path, member in list(former.items()):
            is_folder = path in needed or (path in incoming and incoming[path].content is None)
            if member.imported and not (
                is_folder if member.is_folder else path in incoming and not is_folder
            ):
                copy.put_member(replace(former.pop(path), removed=True))
                copy.log(Event("remove", member.resource(), note=path))
        for path in sorted(incoming):  # So that a folder comes before what it holds.
            self._take_member(path, incoming[path], former.get(path))

    def _take_member(self, path: str, incoming: IncomingMember, former: Member | None) -> None:
        if former and not former.imported and not (former.is_folder and incoming.content is None):
            self.warnings.append(
                f"“{path}” was uploaded here, so the file of that name in the import was not taken."
            )
            return
        member = former or Member(new_id(), path, imported=True)
        if incoming.content and incoming.content not in member.versions[-1:]:
            member = replace(member, versions=(*member.versions, incoming.content))
        source = incoming.source and self._base.stored(incoming.source)
        restricted = incoming.restricted or member.restricted  # An import never opens a file that is closed.
        member = replace(
            member, source=source, restricted=restricted, embargo=incoming.embargo or member.embargo
        )
        if member != former:
            self._copy.put_member(member)
        if former and former.resource() != member.resource():
            for entry in self._copy.entries(former.resource()):
                if not entry.imported:
                    self._copy.add(member.resource(), entry.statement, sealed=entry.sealed)
        self._describe(member.resource(), incoming.statements)
