"""Registering and updating DOIs with DataCite.

A delivery sends the record's state at the time of sending, not at the time of queueing.
"""

from dataclasses import replace as with_changes
from typing import Any
from urllib.parse import urlsplit

from msgspec.structs import replace

from ldserver.formats.writers import datacite
from ldserver.model.deliveries import Delivery
from ldserver.model.dois import Doi, Registration
from ldserver.model.errors import Unavailable
from ldserver.model.history import Touch
from ldserver.model.iris import page_iri
from ldserver.model.records import Record
from ldserver.outbound.datacite import DataCite, MetadataRefused
from ldserver.services.harvesting import latest_export
from ldserver.services.outbox.queue import Rejected, enqueue
from ldserver.services.repository import Repository
from ldserver.settings import Settings
from ldserver.store.change import Change
from ldserver.store.dois import DOIS
from ldserver.store.tables import RECORDS

KIND = "doi"

_THIS_MACHINE = ("127.0.0.1", "::1", "localhost")


def is_set_up(settings: Settings) -> bool:
    return bool(settings.datacite_user and settings.datacite_password and settings.datacite_prefix)


def own_identifier(record: Record) -> str | None:
    """Return the identifier that an imported record came with. Such a record keeps it and gets no new DOI."""
    return record.origin.identifier if record.origin else None


def new_doi(settings: Settings, record: Record) -> Doi:
    return Doi(f"{(settings.datacite_prefix or '').strip(' /')}/{record.id}", record.id)


def wanted(repository: Repository, record: Record) -> Registration:
    """Return what the registrar should hold. A withdrawn record keeps its URL, which shows the tombstone."""
    return Registration(record.version, bool(record.withdrawal), repository.base.public(page_iri(record.id)))


def plan(repository: Repository, change: Change) -> None:
    """Queue a DOI update for each record whose publication this change affects.

    A record that has a DOI is queued even when no credentials are set, so that the update is not lost.
    """
    for record_id in [changed_key.key for changed_key in change.touches if changed_key.kind == "publication"]:
        record, doi = change.get(RECORDS, record_id), change.get(DOIS, record_id)
        if record is None:
            continue
        if doi is None and is_set_up(repository.settings) and record.is_public and not own_identifier(record):
            doi = new_doi(repository.settings, record)
            change.put(DOIS, record.id, doi)
        if doi and doi.sent != wanted(repository, record):
            enqueue(change, KIND, record.id)


def deliver(repository: Repository, delivery: Delivery) -> None:
    database = repository.database
    record, doi = database.get(RECORDS, delivery.key), database.get(DOIS, delivery.key)
    if record is None or doi is None:
        return
    database.settle()  # Wait for the disk sync, so that a crash cannot undo what is sent.
    try:
        state = _registrar(repository).put(doi.name, _attributes(repository, record, doi))
    except MetadataRefused as refusal:
        raise Rejected(refusal.detail) from None
    # DataCite silently ignores an event that it cannot apply, so check the resulting state.
    if record.version and (state == "findable") != record.is_public:
        raise Rejected(f"DataCite took the metadata, but left the DOI in the state “{state}”.")
    with database.change(KIND) as change:
        if change.get(DOIS, record.id) is None:  # The draft was deleted in the meantime.
            return
        answered = replace(doi, state=state, sent=wanted(repository, record))
        change.put(DOIS, record.id, answered)
        if answered.resolves != doi.resolves:
            change.touch(Touch("publication", record.id))  # The record's citation changes.


def _attributes(repository: Repository, record: Record, doi: Doi) -> dict[str, Any]:
    if not record.version:
        return {}  # A draft is private, so only the DOI itself is sent.
    if record.withdrawal:
        return {"url": wanted(repository, record).url, "event": "hide"}
    export = with_changes(latest_export(repository, record), doi=doi.name)
    return datacite.attributes(export) | {"event": "publish"}


def _registrar(repository: Repository) -> DataCite:
    settings = repository.settings
    if not (settings.datacite_user and settings.datacite_password):
        raise Unavailable("LDSERVER_DATACITE_USER and LDSERVER_DATACITE_PASSWORD are no longer set.")
    if not settings.base_url and urlsplit(settings.datacite_url).hostname not in _THIS_MACHINE:
        raise Unavailable("Set LDSERVER_BASE_URL. A DOI is for ever, and would lead to a temporary address.")
    return DataCite(
        repository.trusted_http, settings.datacite_url, settings.datacite_user, settings.datacite_password
    )
