import pytest

from tests.profiles.support import Space


@pytest.fixture
def space(shared_repo):
    return Space(shared_repo)


@pytest.fixture
def other(shared_repo):
    return Space(shared_repo)
