"""Made-up demo spaces and datasets, created through the same services that users call."""

from typing import Any

from msgspec import Struct

from ldserver.formats.bundled import ROOT, load_vocabulary
from ldserver.model.accounts import OPERATOR
from ldserver.model.errors import Conflict
from ldserver.model.iris import context_iri
from ldserver.services import spaces
from ldserver.services.files import files
from ldserver.services.publishing import publishing
from ldserver.services.publishing.dois import is_datacite_configured
from ldserver.services.records import annotations, records
from ldserver.services.records.annotations import Submission
from ldserver.services.repository import Repository
from ldserver.store.tables import SPACES


class _Dataset(Struct):
    metadata: dict[str, Any]
    files: dict[str, dict[str, Any]]
    """Each file's metadata, by its path under vocabularies/demo/files."""
    publish: bool = True


class _Space(Struct):
    slug: str
    title: str
    description: str
    context: dict[str, str]
    datasets: list[_Dataset]


def fill_with_demo(repository: Repository) -> bool:
    """Create the demo data and return True. If the repository already has a space, just return False."""
    if next(repository.database.every(SPACES), None):
        return False
    if is_datacite_configured(repository.settings):
        raise Conflict(
            "The demo would register real DOIs for made-up data. Run it without DataCite credentials."
        )
    for space in load_vocabulary("demo/spaces.json", list[_Space]):
        spaces.create_space(repository, OPERATOR, space.slug, space.title, space.description)
        context = [repository.base.public(context_iri(space.slug)), space.context]
        for dataset in space.datasets:
            record, _ = records.create_record(
                repository, OPERATOR, space.slug, Submission(dataset.metadata, context)
            )
            for source, metadata in dataset.files.items():
                path = source.partition("/")[2]
                content = (ROOT / "vocabularies/demo/files" / source).read_bytes()
                files.upload(repository, OPERATOR, record.id, path, [content])
                annotations.annotate(repository, OPERATOR, record.id, Submission(metadata, context), path)
            if dataset.publish:
                publishing.publish(repository, OPERATOR, record.id)
    return True
