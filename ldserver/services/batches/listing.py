"""Reading selected resources for display: their titles, paths and values."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ldserver.formats.rdf.content_ld import PlainValues
from ldserver.model.accounts import Caller
from ldserver.model.files import FileEntry
from ldserver.model.profiles.terms import Term
from ldserver.services import policy
from ldserver.services.batches.selection import Resource
from ldserver.services.policy import Action
from ldserver.services.records.working_copy import find_file, find_resource, working_title
from ldserver.services.repository import Repository
from ldserver.store.profiles import profile_in_force
from ldserver.store.tables import RECORDS, SPACES


@dataclass(frozen=True)
class ListedResource:
    resource: Resource
    title: str
    """The title of the resource's dataset."""
    file_entry: FileEntry | None
    values: dict[str, list[Any]]
    """The values as plain JSON, by term name."""

    @property
    def name(self) -> str:
        return self.resource.path or self.title


def read_listed_resources(
    repository: Repository, caller: Caller, resources: Iterable[Resource], terms: Sequence[Term] = ()
) -> list[ListedResource]:
    database, items = repository.database, []
    writers: dict[str, PlainValues] = {}
    for resource in resources:
        record = policy.record_for(database, caller, Action.EDIT, resource.record)
        if record.space not in writers:
            profile = profile_in_force(database, database.need(SPACES, record.space))
            writers[record.space] = PlainValues(profile, repository.base)
        entries = database.entries(record.id, find_resource(database, record.id, resource.path))
        values = {
            term.name: [
                writers[record.space].write(entry.value, term) for entry in entries if entry.term == term.uri
            ]
            for term in terms
        }
        file_entry = find_file(database, record.id, resource.path) if resource.path else None
        items.append(ListedResource(resource, working_title(database, record.id), file_entry, values))
    return items


def working_titles(repository: Repository, caller: Caller, record_ids: Iterable[str]) -> dict[str, str]:
    """Return working titles by record id, for the records that still exist and that the caller may see."""
    database = repository.database
    records = filter(None, (database.get(RECORDS, record_id) for record_id in set(record_ids)))
    return {
        record.id: working_title(database, record.id)
        for record in records
        if policy.may_on_record(database, caller, Action.VIEW, record)
    }
