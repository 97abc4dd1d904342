"""The entry point for importing a file.

Its bytes tell whether it is metadata, a spreadsheet or an archive.
"""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import IO, TypeVar

from msgspec import Struct

from ldserver.formats.packages import Package, read_packages
from ldserver.formats.reading.source import InputFile
from ldserver.formats.registry import find_publications, unknown_format
from ldserver.formats.sheets.columns import Column, TermMatcher
from ldserver.formats.sheets.file_names import scan_names
from ldserver.formats.sheets.grid import SheetRow, read_text
from ldserver.formats.sheets.header import find_header
from ldserver.formats.sheets.options import SheetOptions
from ldserver.formats.sheets.reader import CellIssue, Sheet
from ldserver.formats.sheets.workbook import is_workbook, is_xls, read_workbook, read_xls
from ldserver.formats.syntax.zip_archive import Archive, is_zip
from ldserver.model.accounts import Caller
from ldserver.model.batches import Counts
from ldserver.model.errors import Invalid, OutOfSpace, TooLarge, Unreadable
from ldserver.model.limits import MIB
from ldserver.model.messages import Keyword, Message
from ldserver.model.profiles.terms import TITLE
from ldserver.model.records import Record
from ldserver.model.source_records import SourceRecord
from ldserver.services import policy
from ldserver.services.batches.batches import new_batch
from ldserver.services.files import quotas, uploads
from ldserver.services.imports.archives import store_files, verify_files
from ldserver.services.imports.sheets import SheetImport
from ldserver.services.imports.source_records import ImportReport, add_to_record, import_into, space_to_import
from ldserver.services.records.contexts import find_context
from ldserver.services.records.working_copy import open_working_copy
from ldserver.services.repository import Repository
from ldserver.services.running_imports import RunningImport, Stage
from ldserver.store.change import Change
from ldserver.store.files import chunks_of
from ldserver.store.profiles import profile_in_force

T = TypeVar("T")

ISSUE_SUMMARY = "cell_issues"
"""The code of a warning that only sums up cell issues."""

_MAX_CELL_ISSUES = 1_000


class ImportOptions(SheetOptions, frozen=True, kw_only=True):
    publish: bool = False
    dry_run: bool = False
    encoding: str | None = None
    name: str | None = None
    """The file's name. It becomes the title when plain files or Clowder metadata are imported."""
    record: str | None = None
    """An existing record of the space to add to, instead of creating one."""
    path: str | None = None
    """With `record`: the path of the file that Clowder metadata describes."""
    pattern: str | None = None
    """A pattern for reading values from the names of an archive's files."""


@dataclass
class FileImportReport(ImportReport):
    """An import report, with the extra fields that a spreadsheet import fills in."""

    columns: Sequence[Column] = ()
    samples: dict[int, list[str]] = field(default_factory=dict)
    """A few values of each column, by its index."""
    issues: list[CellIssue] = field(default_factory=list)
    counts: Counts | None = None
    batch: str | None = None


class ImportProgress(Struct, frozen=True):
    space: str
    name: str | None
    """The file's name, if it was given."""
    stage: Stage
    done: int
    """How many records have been prepared or, in the last stage, indexed."""
    total: int | None


def import_file(
    repository: Repository,
    caller: Caller,
    slug: str,
    chunks: Iterable[bytes],
    options: ImportOptions,
    length: int | None = None,
) -> FileImportReport:
    """Import a file into a space. Either all of it is stored, or none of it.

    With `length`, an archive that is over the quota is refused before it is read.
    """
    job = _Job(repository, caller, slug, options)  # Checks permission before any bytes are read.
    with repository.imports.listing(job.running):
        return job.stream(_within_quota(repository, slug, chunks, options.name, length))


def import_upload(
    repository: Repository, caller: Caller, slug: str, upload_id: str, options: ImportOptions
) -> FileImportReport:
    """Import a finished resumable upload. It is kept after a dry run or a refusal, to be tried again."""
    job = _Job(repository, caller, slug, options)
    with (
        uploads.importing(repository, caller, slug, upload_id, keep=options.dry_run) as path,
        path.open("rb") as file,
        repository.imports.listing(job.running),
    ):
        return job.archive(file) if is_zip(file.read(4)) else job.stream(chunks_of(path))


def running_imports(repository: Repository, caller: Caller) -> list[ImportProgress]:
    """List the caller's own imports that are under way."""

    def progress(item: RunningImport) -> ImportProgress:
        done = item.prepared
        if item.entry:
            left = repository.indexes.indexers.records_left(item.entry)
            done = 0 if left is None else max(0, done - left)
        return ImportProgress(item.space, item.name, item.stage, done, item.total)

    return list(map(progress, repository.imports.of(policy.require_account(caller).id)))


def _within_quota(
    repository: Repository, slug: str, chunks: Iterable[bytes], name: str | None, length: int | None
) -> Iterator[bytes]:
    """Stop reading an archive that is larger than the room in the space. Metadata needs no room."""
    room, size = quotas.room_in(repository, slug), 0
    for chunk in chain([b""], chunks):
        size += len(chunk)
        if room and uploads.is_archive(repository, name, length or size):
            room.require(length or size)
        yield chunk


@contextmanager
def _spooled(repository: Repository, chunks: Iterable[bytes]) -> Iterator[IO[bytes]]:
    """Write the chunks to a temporary file in the data folder. The system's own is often held in memory."""
    with tempfile.TemporaryFile(dir=repository.folder.path) as file:
        try:
            file.writelines(chunks)
        except OSError as error:
            raise OutOfSpace(f"The server could not hold the zip: {error.strerror}.") from error
        yield file


class _Job:
    """One import. It has a method for each kind of file."""

    def __init__(self, repository: Repository, caller: Caller, slug: str, options: ImportOptions) -> None:
        self._repository = repository
        self._caller = caller
        self._options = options
        self.running = RunningImport(caller.id, slug, options.name)
        self._space = space_to_import(
            repository.database, caller, slug, options.record, publish=options.publish
        )
        self._profile = profile_in_force(repository.database, self._space)
        self._record(self._dry_run_change())
        if options.path and not options.record:
            raise Invalid(
                Message(
                    "The ",
                    Keyword("path"),
                    " option needs the ",
                    Keyword("record"),
                    " option.",
                    field="record",
                )
            )

    def stream(self, chunks: Iterable[bytes]) -> FileImportReport:
        repository = self._repository
        rest, data, most = iter(chunks), bytearray(), repository.settings.max_body_mib
        for chunk in rest:
            data += chunk
            if is_zip(bytes(data[:4])):
                with _spooled(repository, chain([bytes(data)], rest)) as file:
                    return self.archive(file)
            if len(data) > most * MIB:
                raise TooLarge(
                    f"The body is larger than the limit of {most:,} MiB. Only a zip may be larger."
                )
        content = bytes(data)
        if is_xls(content):
            return self.xls(content)
        load_context = partial(find_context, repository.database, self._caller, repository.base)
        return self.text(InputFile(content, self._options.encoding, load_context))

    def text(self, source: InputFile) -> FileImportReport:
        if publications := find_publications(source):
            if self._options.name and not self._options.record:
                for publication in publications:
                    publication.title_from_file_name(self._options.name)
            return self._publications(publications, source.warnings)
        if source.syntax != "text" or source.graph:
            raise unknown_format()
        if source.text.lstrip().lower().startswith("#metadatablock"):
            raise Unreadable("The file is a Dataverse metadata block, not records. Import it as a profile.")
        return self._sheet(read_text(source.text, self._options.separator), source.warnings)

    def xls(self, data: bytes) -> FileImportReport:
        return self._sheet(*read_xls(data, self._options.sheet, self._options.header_row))

    def archive(self, file: IO[bytes]) -> FileImportReport:
        options = self._options
        archive = Archive(file, self._repository.settings.max_body_mib, options.encoding)
        if is_workbook(archive):
            return self._sheet(*read_workbook(archive, options.sheet, options.header_row))
        packages = read_packages(archive, options.name)
        publications = [package.publication for package in packages]
        for package in packages:
            self._apply_options(package)
            verify_files(archive, package)
        if not options.dry_run:
            # Stored bytes cannot be taken back, since another upload may have come to rely on the same ones.
            # So whatever would refuse the archive must do so first.
            self._rehearse(publications)
            for package in packages:
                store_files(self._repository, archive, package)
        return self._publications(publications, [])

    def _rehearse(self, publications: list[SourceRecord]) -> None:
        """Raise what the import would raise, and store nothing."""
        change = self._dry_run_change()
        self._import(change, publications)
        self._repository.locks.enforce(change)
        quotas.enforce(self._repository, change)

    def _apply_options(self, package: Package) -> None:
        options, publication = self._options, package.publication
        if options.record and not package.is_described:
            publication.statements = [item for item in publication.statements if item.term != TITLE]
        if options.pattern:
            files = [file for file in publication.files if file.content]
            paths = [file.path for file in files]
            scanned = scan_names(paths, options.pattern, self._profile, self._repository.base, options)
            for file, (statements, misfit) in zip(files, scanned, strict=True):
                file.statements += statements
                if misfit:
                    publication.warnings.append(
                        Message(f"“{file.path}” does not fit the pattern. ", misfit, code="name_misfit")
                    )

    def _publications(self, publications: list[SourceRecord], warnings: list[str]) -> FileImportReport:
        def work(change: Change) -> ImportReport:
            report = self._import(change, publications)
            if self._options.dry_run:
                quotas.enforce(self._repository, change)
            return report

        report = self._store(work)
        return FileImportReport(report.records, warnings + report.warnings)

    def _import(self, change: Change, publications: list[SourceRecord]) -> ImportReport:
        options, base = self._options, self._repository.base
        space = space_to_import(
            change, self._caller, self._space.slug, options.record, publish=options.publish
        )
        if record := self._record(change):
            return add_to_record(change, record, publications, options.path, base, publish=options.publish)
        return import_into(
            change, space, publications, base, publish=options.publish, counting=self.running.counting
        )

    def _sheet(self, rows: list[SheetRow], warnings: list[str]) -> FileImportReport:
        options, base = self._options, self._repository.base
        header = find_header(rows, TermMatcher(self._profile, base), options.header_row)
        if header is None:
            raise unknown_format()
        return self._store(partial(self._import_sheet, rows, header, warnings))

    def _import_sheet(
        self, rows: list[SheetRow], header: SheetRow, warnings: list[str], change: Change
    ) -> FileImportReport:
        options, base = self._options, self._repository.base
        space = space_to_import(
            change, self._caller, self._space.slug, options.record, publish=options.publish
        )
        sheet = Sheet(rows, header, profile_in_force(change, space), base, options, bool(options.record))
        job = SheetImport(change, space, sheet, base)
        job.run(self._record(change), options.key, self.running, publish=options.publish)
        issues = sorted(dict.fromkeys(sheet.issues), key=lambda issue: (not issue.stops, issue.row))
        if issues and issues[0].stops and not options.dry_run:
            causes = _summarise_issues([issue for issue in issues if issue.stops])
            listed = (part for cause in causes[:5] for part in (" ", cause))
            raise Invalid(Message("Nothing was imported.", *listed), problems=issues[:_MAX_CELL_ISSUES])
        report, batch = job.report, None
        if report.counts.changed and not options.dry_run:
            batch = report.store(change, new_batch(change, "sheet", len(sheet.rows))).id
        warnings = [*warnings, *sheet.warnings, *report.warnings, *_summarise_issues(issues)]
        if not sheet.rows:
            warnings.append(Message("The sheet has a header, and no rows.", code="no_rows"))
        columns = [column for column in sheet.columns if column.header]
        return FileImportReport(
            records=job.records,
            warnings=warnings,
            columns=columns,
            samples={column.index: sheet.samples(column) for column in columns},
            issues=issues[:_MAX_CELL_ISSUES],
            counts=report.counts,
            batch=batch,
        )

    def _store(self, work: Callable[[Change], T]) -> T:
        if self._options.dry_run:
            return work(self._dry_run_change())
        return self._repository.long_change(self._caller.id, work, self.running.note_stored)

    def _dry_run_change(self) -> Change:
        """It is the caller's, so it matches records as they would, and passes their own locks."""
        return self._repository.database.dry_run_change(self._caller.id)

    def _record(self, change: Change) -> Record | None:
        if self._options.record is None:
            return None
        record = open_working_copy(change, self._caller, self._options.record).record
        if record.space != self._space.slug:
            raise Invalid(f"The record belongs to the space “{record.space}”, not “{self._space.slug}”.")
        return record


def _summarise_issues(issues: Sequence[CellIssue]) -> list[str]:
    """Summarise cell issues as one sentence for each kind of problem in each column."""
    kinds = defaultdict(list)
    for issue in issues:
        # The general code covers many causes, and a fault with no column may be of any term.
        is_vague = issue.code == Invalid.code or (
            not issue.column and issue.code in ("missing", "type", "repeated")
        )
        text = issue.message if is_vague else None
        kinds[issue.column, issue.code, text].append(issue)
    sentences: list[str] = []
    for first, *others in kinds.values():
        where = f"Row {first.row}" + (f", column {first.column} ({first.header})" if first.column else "")
        noun = "rows" if len(others) > 1 else "row"
        more = f" The same goes for {len(others):,} more {noun}." if others else ""
        sentences.append(Message(f"{where}: ", first.message, more, code=ISSUE_SUMMARY))
    return sentences
