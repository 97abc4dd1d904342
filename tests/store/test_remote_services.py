"""The main tests of the services again, on `oxigraph serve` and S3. `pytest --remote` runs every test so."""

from contextlib import contextmanager, nullcontext

import pytest

from tests.services.batches.test_batches import (  # noqa: F401
    test_a_search_result_is_a_selection,
    test_batches_are_undone_one_after_another,
    test_each_gets_its_own_values_or_none_does,
)
from tests.services.files.test_embargoes import (  # noqa: F401
    test_a_restricted_or_embargoed_file_keeps_public_metadata_and_closes_in_every_version_at_once,
)
from tests.services.files.test_files import (  # noqa: F401
    test_a_replaced_file_inherits_its_metadata_and_older_versions_keep_their_own,
    test_any_ordinary_name_goes_up_and_comes_down,
    test_checksums_types_and_ranges,
    test_folders_are_made_annotated_renamed_and_removed,
)
from tests.services.publishing.test_reviews import *  # noqa: F403
from tests.services.publishing.test_versions import *  # noqa: F403
from tests.services.records.test_annotations import *  # noqa: F403
from tests.services.records.test_moving_and_sharing import *  # noqa: F403
from tests.support import running
from tests.support.remote_store import remote_back_end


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
    """Only the tests of versions, reviews, moving and sharing count what a whole repository holds."""
    is_alone = request.function.__module__.endswith(
        ("test_versions", "test_reviews", "test_moving_and_sharing")
    )
    with elsewhere(tmp_path / "data") if is_alone else nullcontext(shared_repo) as repo:
        yield repo
