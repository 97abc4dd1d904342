import pytest

from ldserver.model.identifiers import new_id


@pytest.fixture
def slug(shared_repo):
    """A new space in the module's repository."""
    return shared_repo.space(new_id())["slug"]
