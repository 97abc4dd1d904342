"""Tells, without decoding a version, whether a record is small enough to show in a few milliseconds."""

from ldserver.services.repository import Repository
from ldserver.store.tables import RECORDS, VERSIONS

_MOST_EVENTS = 500
"""Every entry and file took an event to add, so this bounds their number in every version."""
_MOST_CHARACTERS = 64_000


def is_small(repository: Repository, record_id: str, number: int | None = None) -> bool:
    """Whether the version with this number, or the latest, is small. One that does not exist is."""
    database = repository.database
    record = database.get(RECORDS, record_id)
    if record is None:
        return True
    if record.history_length > _MOST_EVENTS:
        return False
    return database.stored_length(VERSIONS, (record_id, number or record.version)) <= _MOST_CHARACTERS
