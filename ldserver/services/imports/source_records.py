"""Importing parsed publications into a space, or into an existing record."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import msgspec
from msgspec.structs import replace

from ldserver.formats.describe import describe
from ldserver.formats.mapping.statements import to_statements
from ldserver.formats.syntax.json_parser import parse_json
from ldserver.model.accounts import Caller
from ldserver.model.dois import split_version_doi
from ldserver.model.errors import Invalid
from ldserver.model.files import Access, FileEntry, check_path, folders_of
from ldserver.model.history import Event
from ldserver.model.identifiers import new_id, parse_identifier
from ldserver.model.input_values import normalise_hints, normalise_statements
from ldserver.model.iris import Base, local_name
from ldserver.model.messages import Message, code_of
from ldserver.model.metadata.managed import extraction_id
from ldserver.model.profiles.adoption import Adoption, TermHint
from ldserver.model.profiles.terms import Term, label_from_name
from ldserver.model.records import DATASET, Origin, Record
from ldserver.model.source_records import Credit, SourceFile, SourceRecord
from ldserver.model.spaces import Space
from ldserver.model.values import Node, Statement
from ldserver.services import policy
from ldserver.services.files.files import attach_file
from ldserver.services.imports.record_matcher import RecordMatcher
from ldserver.services.policy import Action
from ldserver.services.publishing.publishing import publish_version
from ldserver.services.records.managed_metadata import put_extraction
from ldserver.services.records.validation import record_faults
from ldserver.services.records.working_copy import WorkingCopy, find_resource, may_adopt
from ldserver.store.change import Change
from ldserver.store.profiles import profile_in_force, save_adopted
from ldserver.store.reader import Reader
from ldserver.store.tables import DOIS, EXTRACTIONS, RECORDS

State: TypeAlias = Literal["created", "updated", "unchanged"]

_LEFT_OUT = "value_left_out"


class ImportedRecord(NamedTuple):
    record: Record
    state: State


@dataclass
class ImportReport:
    records: list[ImportedRecord] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def space_to_import(
    reader: Reader, caller: Caller, slug: str, record: str | None = None, *, publish: bool
) -> Space:
    """Return the space to import into. With `record`, the import changes that record alone."""
    if record:
        space = policy.space_to_work_in(reader, caller, Action.EDIT, slug)
        policy.record_for(reader, caller, policy.publishing_action(space) if publish else Action.EDIT, record)
        return space
    space = policy.space_for(reader, caller, Action.DEPOSIT, slug)
    if publish and not policy.may_publish_at_once(reader, caller, space):
        policy.space_for(reader, caller, policy.publishing_action(space), slug)
    return space


def import_into(
    change: Change,
    space: Space,
    publications: Sequence[SourceRecord],
    base: Base,
    *,
    publish: bool,
    counting: Callable[[Sequence[SourceRecord]], Iterable[SourceRecord]] = iter,
) -> ImportReport:
    report = ImportReport()
    matcher = RecordMatcher(change, space)
    origins = [_origin_in(matcher, publication, base) for publication in publications]
    if len(publications) > 1 and may_adopt(change, space):
        new = (
            item for item, origin in zip(publications, origins, strict=True) if not _is_known(change, origin)
        )
        report.warnings += _adopt_terms(change, space, new, base)
    superseded = _superseded(matcher, origins)
    for position, (publication, origin) in enumerate(zip(counting(publications), origins, strict=True)):
        if position in superseded:
            report.records.append(ImportedRecord(superseded[position], "unchanged"))
            continue
        job = _Import(change, space, matcher, publication, origin, base)
        report.records.append(job.run(publish))
        report.warnings += job.warnings
    report.warnings = list(dict.fromkeys(report.warnings))
    return report


def _superseded(matcher: RecordMatcher, origins: Sequence[Origin]) -> dict[int, Record]:
    """Find the earlier versions in a file that would take a record back to an older state, by their positions.

    They are those before the version that was last imported or, if the file lacks that one, all but the newest.
    """
    histories = defaultdict(list)
    for position, origin in enumerate(origins):
        histories[origin.key].append(position)
    found: dict[int, Record] = {}
    for key, positions in histories.items():
        if len(positions) > 1 and (record := matcher.with_origin(key)) and record.origin:
            digest = record.origin.digest
            reached = max((at for at in positions if origins[at].digest == digest), default=positions[-1])
            found |= {at: record for at in positions if at < reached}
    return found


def _is_known(reader: Reader, origin: Origin) -> bool:
    return next(reader.find(RECORDS, f"origin {origin.key}"), None) is not None


def _holder_of_doi(reader: Reader, identifier: str) -> str | None:
    """Return the record for which, or for one of whose versions, this repository made a DOI."""
    key = parse_identifier(identifier).key
    if of_version := split_version_doi(key):
        key, _ = of_version
    return next(
        (doi.record for doi in reader.find(DOIS, key) if not reader.need(RECORDS, doi.record).origin), None
    )


def _adopt_terms(change: Change, space: Space, publications: Iterable[SourceRecord], base: Base) -> list[str]:
    """Add the terms of many records to the profile at once, since saving it costs as much as it is long."""
    adoption = Adoption(profile_in_force(change, space))
    for publication in publications:
        hints = normalise_hints(publication.hints, base)
        files = sorted(publication.files, key=lambda file: file.path)
        for statements in (publication.statements, *(file.statements for file in files)):
            adoption.fit_statements(normalise_statements(statements, base), hints)
    save_adopted(change, space, adoption.profile)
    return adoption.warnings


def add_to_record(
    change: Change,
    record: Record,
    publications: Sequence[SourceRecord],
    path: str | None,
    base: Base,
    *,
    publish: bool,
) -> ImportReport:
    """Add a publication's files and values to a record, as if a user had added them. Nothing is replaced."""
    if len(publications) > 1:
        raise Invalid(f"The file describes {len(publications):,} resources, so it cannot go into one record.")
    (publication,) = publications
    publication.hints = normalise_hints(publication.hints, base)
    copy = WorkingCopy(change, record)
    resource = find_resource(change, record.id, path)
    _add(copy, resource, publication.statements, publication, base)
    _import_extractions(copy, resource, publication)
    for incoming in sorted(publication.files, key=lambda item: item.path):
        file_entry = change.file_entry(record.id, check_path(incoming.path))
        if incoming.content and incoming.content.stored:
            file_entry = attach_file(copy, incoming.path, incoming.content)
        elif file_entry is None:
            file_entry = FileEntry(new_id(), incoming.path, (incoming.content,) if incoming.content else ())
            file_entry = copy.put_file(file_entry)
            copy.log(Event("upload", file_entry.resource(), note=file_entry.path))
        if (closed := file_entry.closed_to(publication.access_to(incoming))) != file_entry:
            copy.put_file(closed)
        _add(copy, file_entry.resource(), incoming.statements, publication, base)
    is_changed = copy.save().history_length > record.history_length
    if publish:
        _publish_if_source_did(copy, record, publication)
    imported = ImportedRecord(copy.save(), "updated" if is_changed else "unchanged")
    return ImportReport([imported], list(dict.fromkeys(publication.warnings + copy.warnings)))


def publish_imported(copy: WorkingCopy, former: Record | None) -> None:
    """Publish an imported record, unless it has users' unpublished edits, which are theirs to publish.

    `former` is the record as it was before the import.
    """
    if former and former.version and former.changed:
        copy.warnings.append(
            f"Record {former.id} has unpublished edits, so it was not published. Review it first."
        )
    elif copy.record.changed:
        publish_version(copy)


def _publish_if_source_did(copy: WorkingCopy, former: Record | None, publication: SourceRecord) -> None:
    if state := publication.unpublished_state:
        copy.warnings.append(
            Message(
                f"Record {copy.record.id} was not published, because its state at its source is “{state}”.",
                code="unpublished_at_source",
                field="publish",
            )
        )
    else:
        publish_imported(copy, former)


def _adopted(
    copy: WorkingCopy, statements: Sequence[Statement], publication: SourceRecord, base: Base
) -> list[tuple[Statement, Credit]]:
    if statements and not may_adopt(copy.change, copy.space):
        statements = [kept for item in statements for kept in _fitting(copy, item, publication, base)]
    if not statements:
        return []
    adopted = copy.adopt(normalise_statements(statements, base), publication.hints)
    credits = publication.credits
    return [
        (taken, credits.get(given, Credit()) if credits else Credit())
        for taken, given in zip(adopted, statements, strict=True)
    ]


def _fitting(
    copy: WorkingCopy, statement: Statement, publication: SourceRecord, base: Base
) -> list[Statement]:
    """Return a statement if the profile has all its terms. Otherwise warn, and say what it means in those it has."""

    def lacking(item: Statement) -> list[Term]:
        adoption = Adoption(copy.profile)
        adoption.fit_statements(normalise_statements([item], base), publication.hints)
        return list(adoption.added)

    if not (missing := lacking(statement)):
        return [statement]
    public = _without_private([statement], publication.hints)
    restated = [item for item in to_statements(describe(public)) if not lacking(item)]
    outcome = "was kept only in part" if restated else "was left out"
    copy.warnings.append(
        Message(
            f"A value of “{label_from_name(local_name(statement.term))}” {outcome}: "
            f"the space has no term {missing[0].uri}, and only its members can add one.",
            code=_LEFT_OUT,
        )
    )
    return restated


def _without_private(statements: Iterable[Statement], hints: Mapping[str, TermHint]) -> tuple[Statement, ...]:
    return tuple(
        Statement(item.term, replace(item.value, fields=_without_private(item.value.fields, hints)))
        if isinstance(item.value, Node)
        else item
        for item in statements
        if not (item.term in hints and hints[item.term].private)
    )


def _add(
    copy: WorkingCopy, resource: str, statements: Sequence[Statement], publication: SourceRecord, base: Base
) -> None:
    present = {entry.statement for entry in copy.entries(resource)}
    filled = {statement.term for statement in present}
    adopted = _adopted(copy, statements, publication, base)
    profile = copy.profile
    for statement, credit in adopted:
        if statement in present:
            continue
        if statement.term in filled and (term := profile.term(statement.term)) and not term.multiple:
            copy.warnings.append(f"{term.label} has a value already, so the one in the file was not taken.")
        else:
            copy.add(resource, statement, by=credit.by, at=credit.at)
            present.add(statement)
            filled.add(statement.term)


def _import_extractions(copy: WorkingCopy, resource: str, publication: SourceRecord) -> None:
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


def _origin_in(matcher: RecordMatcher, publication: SourceRecord, base: Base) -> Origin:
    """Keep the key that data format 1 gave the publication, if the space holds it under that key alone."""
    origin = _origin(publication, base)
    for key in (origin.key, _origin(publication.former, base).key) if publication.former else ():
        if matcher.with_origin(key):
            return replace(origin, key=key)
    return origin


def _origin(publication: SourceRecord, base: Base) -> Origin:
    """Build the origin by which a re-import finds its record.

    With no identifier, the key is a content hash.
    """
    files = [_hashed_form(item) for item in publication.files]
    content = (publication.statements, files, publication.iri, publication.issued, *publication.extractions)
    digest = _digest(content)
    key = parse_identifier(publication.identifier).key if publication.identifier else publication.key
    # Conditions are in the digest but not in the key: they depend on the day, and the record must still be found.
    conditions = {
        item.path: access
        for item in publication.files
        if (access := publication.access_to(item)) != Access(item.restricted)
    }
    return Origin(
        key or f"sha256:{digest}",
        _digest((digest, conditions)) if conditions else digest,
        publication.identifier,
        publication.iri and base.stored(publication.iri),
        publication.issued,
    )


def _hashed_form(file: SourceFile) -> dict[str, object]:
    """Return what is hashed of a file. Stored origins hold the hash, so these keys and their order are fixed."""
    content = file.content
    if content and content.stored:  # A later ldserver release may detect media types differently.
        content = replace(content, media_type=None)
    return {
        "path": file.path,
        "content": content,
        "statements": file.statements,
        "source": file.source,
        "restricted": file.restricted,
        "embargo": None,
    }


def _digest(content: object) -> str:
    return hashlib.sha256(msgspec.json.encode(content)).hexdigest()[:32]


class _Import:
    """Imports one publication.

    A re-import replaces what the last import brought, and keeps what users have added or edited since.
    """

    def __init__(
        self,
        change: Change,
        space: Space,
        matcher: RecordMatcher,
        publication: SourceRecord,
        origin: Origin,
        base: Base,
    ) -> None:
        self._publication = publication
        self._base = base
        publication.hints = normalise_hints(publication.hints, base)
        same = change.find(RECORDS, f"origin {origin.key}")
        self._former = matcher.with_origin(origin.key)
        self._origin = matcher.as_brought(origin, self._former)
        self._copy = WorkingCopy(change, self._former) if self._former else WorkingCopy.create(change, space)
        self.warnings = self._copy.warnings
        self.warnings += publication.warnings
        if origin.identifier and (holder := _holder_of_doi(change, origin.identifier)):
            self._origin = replace(self._origin, identifier=None, iri=None)
            self.warnings.append(
                f"{origin.identifier} is the DOI of record {holder} here, so this copy does not get it."
            )
        elif not self._former and (other := next((record for record in same if record.is_public), None)):
            self.warnings.append(
                f"The space “{other.space}” has already published this, as record {other.id}."
            )

    def run(self, publish: bool) -> ImportedRecord:
        copy, former = self._copy, self._former
        if former and former.withdrawal:
            self.warnings.append(
                f"Record {former.id} is this publication and was withdrawn, so nothing was imported."
            )
            return ImportedRecord(former, "unchanged")
        state: State = "created"
        if former and former.origin:
            state = "unchanged" if former.origin.digest == self._origin.digest else "updated"
        if state != "unchanged":
            copy.record = replace(copy.record, origin=self._origin)
            copy.log(Event("import", note=self._origin.identifier))
            self._describe(DATASET, self._publication.statements)
            _import_extractions(copy, DATASET, self._publication)
            self._import_files()
            if any(code_of(warning) == _LEFT_OUT for warning in self.warnings):
                # So that the same file is imported again, and brings what fits by then.
                copy.record = replace(copy.record, origin=replace(self._origin, digest=""))
            self.warnings += [fault.message for fault in record_faults(copy)]
        if publish:
            _publish_if_source_did(copy, former, self._publication)
        return ImportedRecord(copy.save(), state)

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

    def _import_files(self) -> None:
        copy = self._copy
        former = (
            {file_entry.path: file_entry for file_entry in copy.change.file_entries(copy.record.id)}
            if self._former
            else {}
        )
        incoming = {check_path(file_entry.path): file_entry for file_entry in self._publication.files}
        kept = [*incoming, *(path for path, file_entry in former.items() if not file_entry.imported)]
        needed = {folder for path in kept for folder in folders_of(path)}
        for path, file_entry in list(former.items()):
            is_folder = path in needed or (path in incoming and incoming[path].content is None)
            if file_entry.imported and not (
                is_folder if file_entry.is_folder else path in incoming and not is_folder
            ):
                copy.put_file(replace(former.pop(path), removed=True))
                copy.log(Event("remove", file_entry.resource(), note=path))
        for path in sorted(incoming):  # Sorting puts a folder before its contents.
            self._import_file(path, incoming[path], former.get(path))

    def _import_file(self, path: str, incoming: SourceFile, former: FileEntry | None) -> None:
        if former and not former.imported and not (former.is_folder and incoming.content is None):
            self.warnings.append(
                f"“{path}” was uploaded here, so the file of that name in the import was not taken."
            )
            return
        file_entry = former or FileEntry(new_id(), path, imported=True)
        if incoming.content and incoming.content not in file_entry.versions[-1:]:
            file_entry = replace(file_entry, versions=(*file_entry.versions, incoming.content))
        source = incoming.source and self._base.stored(incoming.source)
        file_entry = replace(file_entry, source=source).closed_to(self._publication.access_to(incoming))
        if file_entry != former:
            self._copy.put_file(file_entry)
        if former and former.resource() != file_entry.resource():
            for entry in self._copy.entries(former.resource()):
                if not entry.imported:
                    self._copy.add(file_entry.resource(), entry.statement)
        self._describe(file_entry.resource(), incoming.statements)
