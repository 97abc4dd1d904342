"""Taking in publications from elsewhere."""

import dataclasses
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import msgspec
from msgspec.structs import replace

from ldserver.formats.json_text import parse_json
from ldserver.model.accounts import Caller
from ldserver.model.errors import Invalid
from ldserver.model.history import Event
from ldserver.model.identifiers import new_id, parse_identifier
from ldserver.model.incoming import admit, admit_hints
from ldserver.model.iris import Base
from ldserver.model.managed import extraction_id
from ldserver.model.publications import Credit, IncomingMember, Publication
from ldserver.model.records import DATASET, Member, Origin, Record, check_path, folders_of
from ldserver.model.spaces import Space
from ldserver.model.values import Statement
from ldserver.services import policy
from ldserver.services.files import attach
from ldserver.services.managed import put_extraction
from ldserver.services.policy import Action
from ldserver.services.publishing import record_faults, release
from ldserver.services.working_copy import WorkingCopy, find_resource
from ldserver.store.change import Change
from ldserver.store.reader import Reader
from ldserver.store.tables import EXTRACTIONS, RECORDS

State: TypeAlias = Literal["created", "updated", "unchanged"]


class Imported(NamedTuple):
    record: Record
    state: State


@dataclass
class Report:
    records: list[Imported] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def space_to_import(reader: Reader, caller: Caller, slug: str, *, publish: bool) -> Space:
    space = policy.space_for(reader, caller, Action.EDIT, slug)
    if publish:
        policy.space_for(reader, caller, Action.REVIEW if space.review else Action.PUBLISH, slug)
    return space


def import_into(
    change: Change, space: Space, publications: Sequence[Publication], base: Base, *, publish: bool
) -> Report:
    report = Report()
    for publication in publications:
        job = _Import(change, space, publication, _origin(publication, base), base)
        report.records.append(job.run(publish))
        report.warnings += job.warnings
    report.warnings = list(dict.fromkeys(report.warnings))
    return report


def add_to_record(
    change: Change,
    record: Record,
    publications: Sequence[Publication],
    path: str | None,
    base: Base,
    *,
    publish: bool,
) -> Report:
    """Takes a publication's files and values as a person's additions. Nothing that is there is replaced."""
    if len(publications) > 1:
        raise Invalid(f"The file describes {len(publications):,} resources, so it cannot go into one record.")
    (publication,) = publications
    publication.hints = admit_hints(publication.hints, base)
    copy = WorkingCopy(change, record)
    resource = find_resource(change, record.id, path)
    _add(copy, resource, publication.statements, publication, base)
    _extract(copy, resource, publication)
    for incoming in sorted(publication.members, key=lambda item: item.path):
        member = change.member(record.id, check_path(incoming.path))
        if incoming.content and incoming.content.stored:
            member = attach(copy, incoming.path, incoming.content)
        elif member is None:
            member = Member(new_id(), incoming.path, (incoming.content,) if incoming.content else ())
            copy.put_member(member)
            copy.log(Event("upload", member.resource(), note=member.path))
        if incoming.restricted or incoming.embargo:
            restricted = incoming.restricted or member.restricted
            copy.put_member(
                replace(member, restricted=restricted, embargo=incoming.embargo or member.embargo)
            )
        _add(copy, member.resource(), incoming.statements, publication, base)
    is_changed = copy.save().history_length > record.history_length
    if publish:
        publish_imported(copy, record)
    imported = Imported(copy.save(), "updated" if is_changed else "unchanged")
    return Report([imported], list(dict.fromkeys(publication.warnings + copy.warnings)))


def publish_imported(copy: WorkingCopy, former: Record | None) -> None:
    """`former` is the record before the import. Edits that people have not published are theirs to publish."""
    if former and former.version and former.changed:
        copy.warnings.append(
            f"Record {former.id} has unpublished edits, so it was not published. Review it first."
        )
    elif copy.record.changed:
        release(copy)


def _adopted(
    copy: WorkingCopy, statements: Sequence[Statement], publication: Publication, base: Base
) -> list[tuple[Statement, Credit]]:
    if not statements:
        return []
    adopted = copy.adopt(admit(statements, base), publication.hints)
    credits = publication.credits
    return [
        (taken, credits.get(given, Credit()) if credits else Credit())
        for taken, given in zip(adopted, statements, strict=True)
    ]


def _add(
    copy: WorkingCopy, resource: str, statements: Sequence[Statement], publication: Publication, base: Base
) -> None:
    for statement, credit in _adopted(copy, statements, publication, base):
        term = copy.profile.term(statement.term)
        present = [entry.value for entry in copy.entries(resource) if entry.term == statement.term]
        if statement.value in present:
            continue
        if present and term and not term.multiple:
            copy.warnings.append(f"{term.label} has a value already, so the one in the file was not taken.")
        else:
            copy.add(resource, statement, by=credit.by, at=credit.at)


def _extract(copy: WorkingCopy, resource: str, publication: Publication) -> None:
    for item in publication.extractions:
        former = copy.change.get(EXTRACTIONS, (copy.record.id, extraction_id(resource, item.extractor)))
        if former is None or parse_json(former.content) != item.content:
            put_extraction(
                copy,
                resource,
                item.extractor,
                item.content,
                context=item.context,
                agent=item.agent,
                time=item.time,
            )


def _origin(publication: Publication, base: Base) -> Origin:
    """A publication with no identifier is known by its content."""
    # The media type of bytes that we hold is our own guess, which a later release may make differently.
    members = [
        dataclasses.replace(item, content=replace(item.content, media_type=None))
        if item.content and item.content.stored
        else item
        for item in publication.members
    ]
    content = (publication.statements, members, publication.iri, publication.issued, *publication.extractions)
    digest = hashlib.sha256(msgspec.json.encode(content)).hexdigest()[:32]
    key = parse_identifier(publication.identifier).key if publication.identifier else publication.key
    return Origin(
        key or f"sha256:{digest}",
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
        publication.hints = admit_hints(publication.hints, base)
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
            _extract(copy, DATASET, self._publication)
            self._take_members()
            self.warnings += [fault.message for fault in record_faults(copy)]
        if publish:
            publish_imported(copy, former)
        return Imported(copy.save(), state)

    def _describe(self, resource: str, statements: Sequence[Statement]) -> None:
        copy = self._copy
        wanted = _adopted(copy, statements, self._publication, self._base)
        present = copy.entries(resource)
        if [entry.statement for entry in present if entry.imported] == [statement for statement, _ in wanted]:
            return
        by_people = {entry.term: entry for entry in present if not entry.imported}
        typed = {entry.statement for entry in present if not entry.imported}
        for entry in present:
            if entry.imported:
                copy.delete(resource, entry)
        for statement, credit in wanted:
            term = copy.profile.term(statement.term) if statement.term in by_people else None
            if term and not term.multiple and statement not in typed:
                self.warnings.append(f"{term.label} was edited here, so the value in the file was not taken.")
            elif statement not in typed:
                copy.add(resource, statement, imported=True, by=credit.by, at=credit.at)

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
