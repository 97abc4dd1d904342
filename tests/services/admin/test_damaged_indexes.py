"""An index that has lost data, but kept its position, is rebuilt at the next start."""

import shutil

import pytest

from tests.support import ok, running
from tests.support.admin import BASE, is_sound, records

TITLES = "SELECT DISTINCT ?title { GRAPH ?g { ?s <http://purl.org/dc/terms/title> ?title } } ORDER BY ?title"


def answers(repo):
    return {
        "list": records(repo),
        "text": ok(repo.api.get("/search", params={"q": "mayflies"}))["total"],
        "public": repo.select(TITLES),
        "space": ok(repo.api.get(f"{repo.url}/spaces/lab/sparql", params={"query": TITLES})),
        "unpublished": len(repo.server.repository.indexes.search._store),
    }


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    data = tmp_path_factory.mktemp("indexes") / "data"
    with running(data, base_url=BASE) as repo:
        repo.space("lab")
        repo.published("Mayflies")
        repo.draft("More mayflies")
        found = answers(repo)
    assert (found["text"], all(found.values())) == (2, True)
    return data, found


def remove(path):
    shutil.rmtree(path) if path.is_dir() else path.unlink()


def halve(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


@pytest.mark.parametrize(
    ("damage", "patterns"),
    [
        (remove, ["listings/*.sqlite", "public/store", "search/text", "spaces/lab/store"]),
        (remove, ["public/store/CURRENT", "search/store", "spaces/lab/definitions.json"]),
        (remove, ["public/store/*.sst", "search/text/*.idx", "spaces/lab/store/*.sst"]),
        (remove, ["public/store/MANIFEST-*", "search/text/meta.json"]),
        (
            halve,
            ["listings/*.sqlite", "public/store/*.sst", "search/store/*.sst", "spaces/lab/definitions.json"],
        ),
    ],
)
def test_an_index_that_lacks_a_part_is_rebuilt(original, tmp_path, damage, patterns):
    data = shutil.copytree(original[0], tmp_path / "data")
    for pattern in patterns:
        paths = list((data / "catalog").glob(pattern))
        assert paths, pattern
        for path in paths:
            damage(path)
    with running(data, base_url=BASE) as repo:
        assert (answers(repo), is_sound(repo)) == (original[1], True)


def test_a_whole_index_is_kept(original, tmp_path):
    data = shutil.copytree(original[0], tmp_path / "data")
    marks = [path.with_name("mark") for path in (data / "catalog").rglob("position.json")]
    for mark in marks:
        mark.touch()
    with running(data, base_url=BASE) as repo:
        assert answers(repo) == original[1]
    assert [mark.exists() for mark in marks] == [True] * 7
