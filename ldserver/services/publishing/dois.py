"""Registers DOIs with DataCite, through the outbox, and reports their status.

A delivery sends the record as it is when the delivery runs, not as it was when it was queued.
"""

from dataclasses import replace as with_changes
from typing import Any, Literal, TypeAlias
from urllib.parse import urlsplit

from msgspec import Struct
from msgspec.structs import replace

from ldserver.formats.datacite import writer as datacite_writer
from ldserver.model.accounts import Caller
from ldserver.model.dates import now, timestamp
from ldserver.model.dois import Doi, Registration
from ldserver.model.errors import Conflict, Unavailable
from ldserver.model.history import ChangedKey
from ldserver.model.iris import page_iri
from ldserver.model.outbox import Delivery
from ldserver.model.records import Record
from ldserver.outbound.datacite import DataCite, MetadataRefused, Throttled
from ldserver.services import policy
from ldserver.services.outbox.queue import PauseRequested, PermanentFailure, enqueue
from ldserver.services.policy import Action
from ldserver.services.publishing.harvesting import latest_export
from ldserver.services.repository import Repository
from ldserver.settings import Settings
from ldserver.store.change import Change
from ldserver.store.reader import Reader
from ldserver.store.tables import DELIVERIES, DOIS, PAUSES, RECORDS

DELIVERY_KIND = "doi"

_THIS_MACHINE = ("127.0.0.1", "::1", "localhost")
_DOIS_PER_CHANGE = 100


def is_datacite_configured(settings: Settings) -> bool:
    return bool(settings.datacite_user and settings.datacite_password and settings.datacite_prefix)


def imported_identifier(record: Record) -> str | None:
    """Return the identifier that an imported record came with. Such a record keeps it and gets no new DOI."""
    return record.origin.identifier if record.origin else None


def new_doi(settings: Settings, record: Record) -> Doi:
    return Doi(f"{(settings.datacite_prefix or '').strip(' /')}/{record.id}", record.id)


def expected_registration(repository: Repository, record: Record) -> Registration:
    """Return what the registrar should hold. A withdrawn record keeps its URL, which shows the tombstone."""
    url = repository.base.public(page_iri(record.id))
    return Registration(record.version, bool(record.withdrawal), url, len(record.redactions))


def queue_doi_updates(repository: Repository, change: Change) -> None:
    """Queue a DOI update for each record whose publication this change affects.

    A record that has a DOI is queued even when no credentials are set, so that the update is not lost.
    """
    for record_id in [
        changed_key.key for changed_key in change.changed_keys if changed_key.kind == "publication"
    ]:
        record, doi = change.get(RECORDS, record_id), change.get(DOIS, record_id)
        if record is None:
            continue
        if (
            doi is None
            and is_datacite_configured(repository.settings)
            and record.is_public
            and not imported_identifier(record)
        ):
            doi = new_doi(repository.settings, record)
            change.put(DOIS, record.id, doi)
        if doi and doi.sent != expected_registration(repository, record):
            enqueue(change, DELIVERY_KIND, record.id)


def send_doi_update(repository: Repository, delivery: Delivery) -> None:
    database = repository.database
    record, doi = database.get(RECORDS, delivery.key), database.get(DOIS, delivery.key)
    if record is None or doi is None:
        return
    database.wait_until_durable()  # Wait for the disk sync, so that a crash cannot undo what is sent.
    try:
        state = _registrar(repository).put(doi.name, _attributes(repository, record, doi))
    except MetadataRefused as refusal:
        raise PermanentFailure(refusal.detail) from None
    except Throttled as refusal:
        raise PauseRequested(refusal.detail, refusal.retry_after) from None
    # DataCite silently ignores an event that it cannot apply, so check the resulting state.
    if record.version and (state == "findable") != record.is_public:
        raise PermanentFailure(f"DataCite took the metadata, but left the DOI in the state “{state}”.")
    with database.change(DELIVERY_KIND) as change:
        if change.get(DOIS, record.id) is None:  # The draft was deleted in the meantime.
            return
        answered = replace(doi, state=state, sent=expected_registration(repository, record))
        change.put(DOIS, record.id, answered)
        if answered.resolves != doi.resolves:
            change.mark_changed(ChangedKey("publication", record.id))  # The record's citation changes.


def _attributes(repository: Repository, record: Record, doi: Doi) -> dict[str, Any]:
    if not record.version:
        return {}  # A draft is private, so only the DOI itself is sent.
    # DataCite keeps the metadata of a hidden DOI, so a redaction must reach that too.
    if record.withdrawal and not (record.redactions and doi.resolves):
        return {"url": expected_registration(repository, record).url, "event": "hide"}
    export = with_changes(latest_export(repository, record), doi=doi.name)
    return datacite_writer.attributes(export) | {"event": "hide" if record.withdrawal else "publish"}


def _registrar(repository: Repository) -> DataCite:
    settings = repository.settings
    if not (settings.datacite_user and settings.datacite_password):
        raise Unavailable("LDSERVER_DATACITE_USER and LDSERVER_DATACITE_PASSWORD are no longer set.")
    # A command that starts a server of its own sets the base URL to the last one used, however temporary.
    is_temporary = not settings.base_url or _is_on_this_machine(settings.base_url)
    if is_temporary and not _is_on_this_machine(settings.datacite_url):
        raise Unavailable("Set LDSERVER_BASE_URL. A DOI is for ever, and would lead to a temporary address.")
    return DataCite(
        repository.trusted_http, settings.datacite_url, settings.datacite_user, settings.datacite_password
    )


def _is_on_this_machine(url: str) -> bool:
    return urlsplit(url).hostname in _THIS_MACHINE


State: TypeAlias = Literal[
    "off", "imported", "none", "pending", "failed", "reserved", "registered", "withdrawn"
]


class DoiStatus(Struct, frozen=True):
    state: State
    """`off` means that the repository registers no DOIs.

    A `failed` registration is retried only on request.
    """
    doi: str | None = None
    resolves: bool = False
    reason: str | None = None
    """Why the last attempt failed, in the registrar's words."""
    attempts: int = 0


def doi_status(repository: Repository, caller: Caller, record_id: str) -> DoiStatus:
    database = repository.database
    return _status(repository, database, policy.record_for(database, caller, Action.VIEW, record_id))


def request_doi(repository: Repository, caller: Caller, record_id: str) -> DoiStatus:
    """Reserve a DOI for a draft, or register one for a published record. An existing DOI is sent again."""
    with repository.database.change(caller.id) as change:
        record = policy.record_for(change, caller, Action.PUBLISH, record_id)
        doi = change.get(DOIS, record.id)
        if identifier := imported_identifier(record):
            raise Conflict(f"The record was imported, and keeps its identifier {identifier}.")
        _require_datacite(repository.settings)
        if doi is None and record.withdrawal:
            raise Conflict("The record was withdrawn, so it gets no DOI.")
        _queue_registration(repository.settings, change, record, doi)
        return _status(repository, change, record)


class QueuedDois(Struct, frozen=True):
    queued: int
    base_url: str
    """Where the DOIs will lead."""


def resend_dois(repository: Repository, caller: Caller) -> QueuedDois:
    """Queue every DOI to be sent again. It takes many short changes, so that other writes go between them."""
    policy.require_administrator(caller)
    _require_datacite(repository.settings)
    _registrar(repository)  # Refuse at once what every delivery would refuse.
    record_ids = [doi.record for doi in repository.database.every(DOIS)]
    queued = 0
    for start in range(0, len(record_ids), _DOIS_PER_CHANGE):
        with repository.database.change(caller.id) as change:
            for record_id in record_ids[start : start + _DOIS_PER_CHANGE]:
                if (record := change.get(RECORDS, record_id)) and (doi := change.get(DOIS, record_id)):
                    _queue_registration(repository.settings, change, record, doi)
                    queued += 1
    return QueuedDois(queued, repository.base.url)


def _require_datacite(settings: Settings) -> None:
    if not is_datacite_configured(settings):
        raise Conflict("This repository registers no DOIs. Its operator has not set DataCite credentials.")


def _queue_registration(settings: Settings, change: Change, record: Record, doi: Doi | None) -> None:
    # Until the registrar has accepted a DOI, mint it again, so that a wrong prefix can be corrected.
    if doi is None or doi.state is None:
        change.put(DOIS, record.id, new_doi(settings, record))
    enqueue(change, DELIVERY_KIND, record.id)


def _status(repository: Repository, reader: Reader, record: Record) -> DoiStatus:
    # Read the delivery first. It is deleted after its result is stored, so one of the two is always seen.
    delivery, doi = reader.get(DELIVERIES, (DELIVERY_KIND, record.id)), reader.get(DOIS, record.id)
    if doi is None:
        return DoiStatus(
            "imported"
            if imported_identifier(record)
            else "none"
            if is_datacite_configured(repository.settings)
            else "off"
        )
    if delivery:
        state: State = "failed" if delivery.given_up else "pending"
        reason, pause = delivery.error, reader.get(PAUSES, DELIVERY_KIND)
        if state == "pending" and pause and pause.until > now():
            reason = f"{pause.reason} Every DOI waits until {timestamp(pause.until)}."
        return DoiStatus(state, doi.name, doi.resolves, reason, delivery.attempts)
    if doi.sent != expected_registration(repository, record):
        reason = "The registrar is out of date: an update was discarded, or the base URL has changed."
        return DoiStatus("failed", doi.name, doi.resolves, reason)
    state = "withdrawn" if record.withdrawal else "registered" if doi.resolves else "reserved"
    return DoiStatus(state, doi.name, doi.resolves)
