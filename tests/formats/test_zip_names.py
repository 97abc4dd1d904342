"""The names of files in zips: their encodings, and what other systems make of them."""

import json
import zipfile

import pytest

from tests.support import ok, validators
from tests.support.formats import fetch
from tests.support.imports import download, file_entries, said, zipped


def legacy_zip(names, encoding):
    """A zip as Windows makes it, with names in its code page. zipfile cannot write one, so its bytes are patched."""
    stand_ins = {chr(ord("K") + n) * len(name.encode(encoding)): name for n, name in enumerate(names)}
    data = zipped(dict.fromkeys(stand_ins, "1"), zipfile.ZIP_STORED)
    for stand_in, name in stand_ins.items():
        data = data.replace(stand_in.encode(), name.encode(encoding))
    return data


def imported(repo, data, space, **options):
    """The record's id, and the import's warnings."""
    reply = ok(repo.send(data, space, publish=False, **options))
    (record,) = reply["records"]
    return record["id"], reply["warnings"]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp932", ["水温の一覧表.csv", "サンプル.txt"]),
        ("cp437", ["Größe.csv", "été.txt"]),
        ("cp850", ["Ørsted.csv", "São Paulo.txt"]),
        ("cp866", ["Отчёт за год.csv", "данные.txt"]),
        ("gbk", ["调查结果一览表.csv", "请先阅读这个说明.txt", "河流的水质数据.csv"]),
        ("cp949", ["조사 결과 목록.csv", "먼저 읽어 주세요.txt"]),
    ],
)
def test_names_in_a_code_page_are_read_with_a_warning(shared_repo, slug, encoding, names):
    record, warnings = imported(shared_repo, legacy_zip(names, encoding), slug)
    assert set(file_entries(shared_repo, record)) == set(names)
    assert sum(f"read as {encoding}" in warning for warning in warnings) == 1


def test_a_stated_encoding_beats_the_guess(shared_repo, slug):
    record, warnings = imported(shared_repo, legacy_zip(["Łódź.csv"], "cp852"), slug, encoding="cp852")
    assert set(file_entries(shared_repo, record)) == {"Łódź.csv"}
    assert not any("read as" in warning for warning in warnings)


def test_a_crates_file_stored_under_its_encoded_name_is_listed_once(shared_repo, slug):
    graph = [
        {"@id": "ro-crate-metadata.json", "about": {"@id": "./"}},
        {"@id": "./", "@type": "Dataset", "name": "Ponds", "hasPart": [{"@id": "a%20b.txt"}]},
        {"@id": "a%20b.txt", "@type": "File", "name": "Counts"},
    ]
    crate = json.dumps({"@context": "https://w3id.org/ro/crate/1.1/context", "@graph": graph})
    data = zipped({"ro-crate-metadata.json": crate, "a%20b.txt": "3", "c%20d.txt": "4"})
    record, _ = imported(shared_repo, data, slug)

    assert set(file_entries(shared_repo, record)) == {"a b.txt", "c%20d.txt"}
    assert said(shared_repo, record, "a b.txt") == {"title": ["Counts"]}
    assert download(shared_repo, record, "a b.txt") == b"3"


def test_names_that_windows_cannot_make_get_a_warning(shared_repo, slug):
    names = ["run 12:30.csv", "aux.txt", "notes.", "Data.csv", "data.csv", "auxiliary.txt"]
    record, warnings = imported(shared_repo, zipped(dict.fromkeys(names, "1")), slug)

    assert set(file_entries(shared_repo, record)) == set(names)
    named = [[name for name in names if f"“{name}”" in text] for text in warnings if "Windows" in text]
    assert named == [names[:3], names[3:5]]


def test_an_empty_folder_is_in_the_bag_and_comes_back_from_it(shared_repo, slug, tmp_path):
    record, _ = imported(shared_repo, zipped({"a.txt": "1", "empty/": ""}), slug)
    shared_repo.annotate(record, {"title": "Ponds", "creator": "Doe, Jo"}, slug)
    bag = fetch(shared_repo, shared_repo.publish(record), ".zip").content

    assert (validators.valid_bag(bag, tmp_path) / "data/empty").is_dir()
    assert set(file_entries(shared_repo, shared_repo.imported(bag))) == {"a.txt", "empty"}
