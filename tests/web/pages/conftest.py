"""Signed-in visitors, and a space in which they have different roles."""

import pytest

from tests.support import ok
from tests.support.profiles import Space
from tests.support.visitor import Visitor


@pytest.fixture(scope="module")
def people(shared_repo):
    for name in ("ann", "bob", "cy"):
        shared_repo.user(name)
    return {name: Visitor(shared_repo, name) for name in ("ann", "bob", "cy")}


@pytest.fixture
def space(shared_repo, people):
    """A new space, in which Ann is a curator, Bob an editor and Cy nothing."""
    space = Space(shared_repo)
    for name, role in (("ann", "curator"), ("bob", "editor")):
        ok(shared_repo.api.put(f"/spaces/{space.slug}/members/{name}", json={"role": role}))
    space.home = f"/spaces/{space.slug}"
    return space


@pytest.fixture
def ann(people):
    return people["ann"]


@pytest.fixture
def bob(people):
    return people["bob"]


@pytest.fixture
def cy(people):
    return people["cy"]
