"""Uploading, downloading, replacing and arranging files and folders, and thumbnails."""

import hashlib
import io
from urllib.parse import quote

import pytest
from PIL import Image

from tests.support import ok, refused, running
from tests.support.records import image


@pytest.fixture
def repo(shared_repo):
    return shared_repo


def listing(repo, record, folder=""):
    return [
        item["path"]
        for item in ok(repo.api.get(f"/records/{record}/files", params={"folder": folder}))["files"]
    ]


@pytest.mark.parametrize(
    "name",
    ["a b.txt", "50% #1?.csv", "%2F.txt", "数据/résumé.txt", 'say "hi"; x,y.txt', ".hidden", "a+b&c=d"],
)
def test_any_ordinary_name_goes_up_and_comes_down(repo, name):
    record = repo.draft()
    assert repo.upload(record, quote(name), b"content")["path"] == name
    (member,) = [
        item for item in repo.aggregation(repo.publish(record))["aggregates"] if "contentUrl" in item
    ]

    response = repo.web.get(member["contentUrl"])
    assert (member["identifier"], response.content) == (name, b"content")
    assert response.headers["content-disposition"].startswith("attachment")


@pytest.mark.parametrize(
    "name", ["%2E%2E/x", "a/%2E%2E/%2E%2E/x", "%2Fetc/x", "a//b", "a%5Cb", "a%00b", "a%0Ab", "a/", "x" * 1025]
)
def test_no_name_escapes_its_dataset(repo, name):
    record = repo.draft()
    assert "path" in refused(repo.api.put(f"/records/{record}/files/{name}", content=b"x"), 422)
    assert listing(repo, record) == []


def test_checksums_types_and_ranges(repo):
    record, content = repo.draft(), bytes(range(256)) * 4096
    reply = ok(repo.api.put(f"/records/{record}/files/data.bin", content=iter([content[:9], content[9:]])))
    assert reply["checksums"] == {
        "sha256": hashlib.sha256(content).hexdigest(),
        "md5": hashlib.md5(content).hexdigest(),
    }

    types = {
        "t.CSV": b"a,b\n",
        "README": b"Hello",
        "picture.dat": image(),
        "wrong.jpg": image(),
        "empty": b"",
    }
    assert [repo.upload(record, name, data)["media_type"] for name, data in types.items()] == [
        *("text/csv", "text/plain", "image/png", "image/png", "application/octet-stream")
    ]
    part = repo.web.get(
        f"/records/{repo.publish(record)}/files/data.bin", headers={"Range": "bytes=1000-1009"}
    )
    assert (part.status_code, part.content) == (206, content[1000:1010])


@pytest.mark.parametrize("name", ["page.html", "drawing.svg", "disguised.png"])
def test_uploaded_markup_never_runs_on_our_origin(repo, name):
    record = repo.draft()
    repo.upload(record, name, b'<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>')
    headers = repo.web.get(f"/records/{repo.publish(record)}/files/{name}").headers
    assert "sandbox" in headers["content-security-policy"] and headers["x-content-type-options"] == "nosniff"
    assert headers["content-disposition"].startswith("attachment") or headers["content-type"] == "image/png"


@pytest.mark.parametrize(("mode", "kind"), [("RGB", "JPEG"), ("RGBA", "PNG"), ("P", "GIF"), ("I;16", "TIFF")])
def test_images_have_thumbnails(repo, mode, kind):
    record = repo.draft()
    repo.upload(record, "image", image(mode, kind))
    repo.upload(record, "broken.png", image()[:200])
    repo.publish(record)

    with Image.open(io.BytesIO(repo.web.get(f"/records/{record}/thumbnails/image").content)) as small:
        darkest, lightest = small.convert("L").getextrema()
        assert small.size == (480, 240) and lightest - darkest > 200
    assert "damaged" in refused(repo.api.get(f"/records/{record}/thumbnails/broken.png"), 404)


def test_a_replaced_file_inherits_its_metadata_and_older_versions_keep_their_own(repo):
    record = repo.draft()
    repo.upload(record, "a.txt", b"one")
    repo.annotate(record, {"description": "Old", "license": "MIT"}, path="a.txt")
    ok(
        repo.api.post(
            f"/records/{record}/managed",
            params={"path": "a.txt"},
            json={"extractor": "wc", "content": {"n": 1}},
        )
    )
    repo.publish(record)

    assert [repo.upload(record, "a.txt", b"two")["version"] for _ in range(2)] == [2, 2]
    assert ok(repo.api.get(f"/records/{record}/annotations", params={"path": "a.txt"}))["count"] == 3
    old = repo.entries(record, path="a.txt", version=1)[0]
    ok(repo.api.put(f"/records/{record}/annotations/{old['id']}", json={"value": "Mended"}))

    assert [repo.values(record, "description", path="a.txt", version=n) for n in (1, 2)] == [
        ["Mended"],
        ["Old"],
    ]
    assert repo.api.get(f"/records/{record}/files/a.txt", params={"version": 1}).content == b"one"
    assert repo.web.get(f"/records/{record}/files/a.txt").content == b"one"
    assert (
        repo.aggregation(repo.publish(record))["aggregates"][0]["license"]
        == "https://opensource.org/licenses/MIT"
    )
    assert [repo.web.get(f"/records/{record}/versions/{n}/files/a.txt").content for n in (1, 2)] == [
        b"one",
        b"two",
    ]


def test_folders_are_made_annotated_renamed_and_removed(repo):
    record = repo.draft()
    files = f"/records/{record}/files"
    repo.upload(record, "raw/day 1/a.csv")
    ok(repo.api.put(f"/records/{record}/folders/empty"))
    repo.annotate(record, {"description": "Untouched"}, path="raw")
    repo.publish(record)
    refused(repo.api.put(f"{files}/raw", content=b"x"), 409)
    refused(repo.api.put(f"{files}/raw/day 1/a.csv/inside", content=b"x"), 409)
    refused(repo.api.patch(f"{files}/raw", json={"path": "raw/inner"}), 422)

    ok(repo.api.patch(f"{files}/raw", json={"path": "data/raw"}))
    assert (listing(repo, record), listing(repo, record, "data/raw/day 1")) == (
        ["data", "empty"],
        ["data/raw/day 1/a.csv"],
    )
    assert repo.values(record, "description", path="data/raw") == ["Untouched"]

    ok(repo.api.delete(f"{files}/data"))
    assert listing(repo, record) == ["empty"]
    assert repo.web.get(f"/records/{record}/files/raw/day 1/a.csv").status_code == 200


def test_a_body_past_its_limit_is_refused_and_leaves_nothing(tmp_path):
    with running(tmp_path / "data", max_file_mib=1, max_body_mib=1) as repo:
        repo.space("lab")
        record, large = repo.draft(), b" " * (1024 * 1024 + 1)
        for content in (large, iter([large])):
            assert "limit of 1 MiB" in refused(
                repo.api.put(f"/records/{record}/files/big", content=content), 413
            )
        assert "limit of 1 MiB" in refused(repo.send(large), 413)
    assert [path for path in (tmp_path / "data" / "files").rglob("*") if path.is_file()] == []
