"""Publishing a `DatasetMetadata`, and reading the one that a published record has."""

from ldserver.formats.mapping.statements import to_statements
from ldserver.model.identifiers import new_id
from ldserver.model.source_records import SourceRecord
from ldserver.services.imports.source_records import import_into
from ldserver.services.publishing.harvesting import latest_export
from ldserver.store.tables import RECORDS, SPACES


def publish_metadata(repo, metadata, space="lab", identifier=None):
    """Imports and publishes a new record, as the reader of a format with no URIs does. Returns its id."""
    repository = repo.server.repository
    source = SourceRecord(to_statements(metadata), identifier=identifier, key=new_id())
    with repository.database.change("test") as change:
        report = import_into(change, change.need(SPACES, space), [source], repository.base, publish=True)
    return report.records[0].record.id


def published_export(repo, record):
    repository = repo.server.repository
    return latest_export(repository, repository.database.need(RECORDS, record))


def published_metadata(repo, record):
    """What every writer is given."""
    return published_export(repo, record).metadata
