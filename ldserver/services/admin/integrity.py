"""The integrity check of a running repository: its files, journal, public maps and indexes."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import msgspec
from msgspec import Struct
from pyoxigraph import RdfFormat, serialize

from ldserver.formats import bundled
from ldserver.formats.ore.rdf_writer import triples
from ldserver.model.accounts import Caller
from ldserver.model.identifiers import new_id
from ldserver.model.records import DATASET, Record
from ldserver.services import policy
from ldserver.services.admin.index_consistency import index_inconsistencies
from ldserver.services.repository import Repository
from ldserver.store.backups import DumpSummary, write_dump
from ldserver.store.reader import Reader
from ldserver.store.tables import JOURNAL, RECORDS, SPACES, VERSIONS

_MOST_FAULTS = 1_000
_MAX_FILES_VALIDATED = 10_000
"""Larger maps are not validated, because pySHACL holds a whole map in memory many times over."""


class IntegrityReport(Struct):
    records: int = 0
    files: int = 0
    maps: int = 0
    """The number of public maps that were validated against the SHACL shapes."""
    unshaped: int = 0
    """The number of public maps that were too large to validate."""
    total: int = 0
    faults: list[str] = []
    """The first thousand faults."""

    def add(self, faults: Iterable[str]) -> None:
        for fault in faults:
            self.total += 1
            if self.total <= _MOST_FAULTS:
                self.faults.append(fault)


def check_integrity(repository: Repository, caller: Caller) -> IntegrityReport:
    policy.require_administrator(caller)
    database, findings = repository.database, IntegrityReport()
    database.refresh()
    head, dump = database.head, repository.folder.scratch / new_id()
    try:
        found = write_dump(database.engine.dump, dump)
    finally:
        dump.unlink(missing_ok=True)
    if found.changes < head or (found.changes and database.get(JOURNAL, found.changes) is None):
        findings.add(["The journal has a gap."])
    if repository.files.is_shared or database.is_writer:
        findings.files = len(found.files)
        findings.add(_file_faults(repository, found))
    records = [at.subject.rpartition("/")[2] for at in database.addresses(RECORDS.state)]
    findings.records = len(records)
    before = findings.total
    for record in records:
        findings.add(_record_faults(repository, record, findings))
    if findings.total == before:  # Compare the indexes only with a store that has no faults.
        findings.add(index_inconsistencies(repository))
    findings.add(repository.usage.ledger.faults())
    return findings


def _file_faults(repository: Repository, found: DumpSummary) -> Iterator[str]:
    files = repository.files
    for digest in set(files.damaged) - found.files.keys():  # Nothing refers to these any more.
        files.damaged.pop(digest, None)
    for digest, holder in found.files.items():
        if fault := files.verify(digest):
            yield f"The file {digest} of {holder} {fault}."


def _record_faults(repository: Repository, record_id: str, findings: IntegrityReport) -> Iterator[str]:
    database = repository.database
    try:
        if record := database.get(RECORDS, record_id):
            _read_whole(repository, record)
            if record.is_public:
                yield from _shape_faults(repository, record, findings)
    except (LookupError, msgspec.DecodeError) as error:
        # Report nothing if the record was simply deleted during the check.
        if database.addresses(RECORDS.state, graph=RECORDS.address(record_id).graph):
            yield f"The record {record_id} is damaged: {error}"


def _read_whole(repository: Repository, record: Record) -> None:
    # This reader has no cache of objects, which would hide a lost triple.
    database = Reader(repository.database.source)
    for slug in record.spaces:
        database.need(SPACES, slug)
    database.entries(record.id, DATASET)
    for file_entry in database.file_entries(record.id):
        for resource in file_entry.resources:
            database.entries(record.id, resource)
    for number in range(1, record.last_version + 1):
        for _ in database.published_files(database.need(VERSIONS, (record.id, number))):
            pass
    number = 1
    while number <= record.history_length:
        activity = database.activity(record, number)
        if activity is None or activity.first != number:
            raise LookupError(f"Its history lacks event {number}.")
        number += len(activity.events)


def _shape_faults(repository: Repository, record: Record, findings: IntegrityReport) -> Iterator[str]:
    # Imported here because, with rdflib, it takes longer to import than the server takes to start.
    import pyshacl
    from rdflib import SH, Graph

    version = repository.database.need(VERSIONS, (record.id, record.version))
    if version.items > _MAX_FILES_VALIDATED:
        findings.unshaped += 1
        return
    findings.maps += 1
    data = serialize(
        triples(repository.site.export(repository.database, version)), format=RdfFormat.N_TRIPLES
    )
    conforms, report, _ = pyshacl.validate(Graph().parse(data=data, format="nt"), shacl_graph=_shapes())
    if not conforms:
        assert isinstance(report, Graph)
        reasons = sorted(map(str, report.objects(None, SH.resultMessage)))
        yield f"The map of the record {record.id} does not fit the shapes: {' '.join(reasons[:3])}"


@cache
def _shapes() -> Any:
    from rdflib import Graph

    return Graph().parse(bundled.ROOT / "shapes" / "resource-map.ttl")
