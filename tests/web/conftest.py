"""Published records for the tests of listings and of the API's replies."""

import pytest

from tests.support import SAMPLES, ok
from tests.support.validators import ODD_TITLE


@pytest.fixture(scope="module")
def public(shared_repo):
    """Newest first, beside a draft and a withdrawn record."""
    repo = shared_repo
    repo.space("museum")
    repo.draft()
    ok(repo.api.post(f"/records/{repo.published()}/withdraw", json={"reason": "Wrong"}))
    return [
        repo.published(space="museum"),
        repo.imported(SAMPLES / "dataverse.json"),
        repo.published(ODD_TITLE),
    ][::-1]
