"""The main tests of the services again, on `oxigraph serve` and S3. `pytest --remote` runs every test so."""

from contextlib import contextmanager, nullcontext

import pytest

from tests.back_ends import remote_back_end
from tests.bulk.conftest import slug  # noqa: F401
from tests.bulk.test_batches import (  # noqa: F401
    test_a_search_result_is_a_selection,
    test_batches_are_undone_one_after_another,
    test_each_gets_its_own_values_or_none_does,
)
from tests.records.test_annotations import *  # noqa: F403
from tests.records.test_files import (  # noqa: F401
    test_a_closed_file_keeps_public_metadata_and_closes_in_every_version_at_once,
    test_a_replaced_file_inherits_its_metadata_and_older_versions_keep_their_own,
    test_any_ordinary_name_goes_up_and_comes_down,
    test_checksums_types_and_ranges,
    test_folders_are_made_annotated_renamed_and_removed,
)
from tests.records.test_publishing import *  # noqa: F403
from tests.support import running


@contextmanager
def elsewhere(data):
    with remote_back_end(data) as settings, running(data, **settings) as repo:
        repo.space("lab")
        yield repo


@pytest.fixture(scope="module")
def shared_repo(tmp_path_factory):
    with elsewhere(tmp_path_factory.mktemp("remote") / "data") as repo:
        yield repo


@pytest.fixture
def repo(request, shared_repo, tmp_path):
    """Only the tests of publishing count what a whole repository holds."""
    is_alone = request.function.__module__.endswith("test_publishing")
    with elsewhere(tmp_path / "data") if is_alone else nullcontext(shared_repo) as repo:
        yield repo
