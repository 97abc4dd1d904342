"""Reading the status of a record's DOI, and requesting a DOI."""

from typing import Literal, TypeAlias

from msgspec import Struct

from ldserver.model.accounts import Caller
from ldserver.model.errors import Conflict
from ldserver.model.records import Record
from ldserver.services import policy
from ldserver.services.dois.registration import KIND, is_set_up, new_doi, own_identifier, wanted
from ldserver.services.outbox.queue import enqueue
from ldserver.services.policy import Action
from ldserver.services.repository import Repository
from ldserver.store.dois import DOIS
from ldserver.store.reader import Reader
from ldserver.store.tables import DELIVERIES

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
        if identifier := own_identifier(record):
            raise Conflict(f"The record was imported, and keeps its identifier {identifier}.")
        if not is_set_up(repository.settings):
            raise Conflict(
                "This repository registers no DOIs. Its operator has not set DataCite credentials."
            )
        if doi is None and record.withdrawal:
            raise Conflict("The record was withdrawn, so it gets no DOI.")
        # Until the registrar has accepted a DOI, mint it again, so that a wrong prefix can be corrected.
        if doi is None or doi.state is None:
            change.put(DOIS, record.id, new_doi(repository.settings, record))
        enqueue(change, KIND, record.id)
        return _status(repository, change, record)


def _status(repository: Repository, reader: Reader, record: Record) -> DoiStatus:
    # Read the delivery first. It is deleted after its result is stored, so one of the two is always seen.
    delivery, doi = reader.get(DELIVERIES, (KIND, record.id)), reader.get(DOIS, record.id)
    if doi is None:
        return DoiStatus(
            "imported" if own_identifier(record) else "none" if is_set_up(repository.settings) else "off"
        )
    if delivery:
        state: State = "failed" if delivery.given_up else "pending"
        return DoiStatus(state, doi.name, doi.resolves, delivery.error, delivery.attempts)
    if doi.sent != wanted(repository, record):
        reason = "The registrar is out of date: an update was discarded, or the base URL has changed."
        return DoiStatus("failed", doi.name, doi.resolves, reason)
    state = "withdrawn" if record.withdrawal else "registered" if doi.resolves else "reserved"
    return DoiStatus(state, doi.name, doi.resolves)
