"""Finding a record's versions by their publication time, for the Memento protocol."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime

from ldserver.model.versions import Version
from ldserver.services.published import Published
from ldserver.services.repository import Repository
from ldserver.store.tables import VERSIONS


def each_version(repository: Repository, published: Published) -> Iterator[Version]:
    """Yield the record's versions, oldest first."""
    record = published.record
    return (repository.database.need(VERSIONS, (record.id, n + 1)) for n in range(record.version))


def version_at(repository: Repository, published: Published, moment: datetime) -> int:
    """Return the number of the latest version at `moment`, to the second, or 1 if there was none yet."""

    def published_at(number: int) -> datetime:
        return repository.database.need(VERSIONS, (published.record.id, number)).published.replace(
            microsecond=0
        )

    return max(1, bisect_right(range(1, published.record.version + 1), moment, key=published_at))
