"""Redaction removes one value, or one file's bytes, from every version, export and index."""

import hashlib
import io
import re
import zipfile

from ldserver.formats.registry import FORMATS
from ldserver.model.dates import now, timestamp
from tests.support import ok, refused, running, signed_in, submit
from tests.support.admin import cli, is_sound
from tests.support.waiting import eventually

NAME = "Zqsecret, Ann"
BYTES = b"ZQBYTES,1\n"


def everything_public(repo, record, versions):
    """All that an anonymous reader gets about a record, in lower case."""
    pages = [f"/records/{record}", *(f"/records/{record}/versions/{n}" for n in range(1, versions + 1))]
    urls = [page + suffix for page in pages for suffix in ("", "/file/a.csv", "/files/a.csv")]
    urls += [page + item.suffix for page in pages for item in FORMATS]
    urls += [f"{pages[0]}/versions", f"{pages[-1]}/changes", "/search", "/api/v1/search?kind=file", "/"]
    urls += ["/oai?verb=ListRecords&metadataPrefix=oai_dc", "/sparql?query=SELECT * { ?s ?p ?o }"]
    bodies = []
    for url in urls:
        response = repo.web.get(url, follow_redirects=True)
        assert response.status_code < 500, url
        bodies.append(response.content)
        if url.endswith(".zip"):
            with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
                bodies += map(archive.read, archive.namelist())
    return b" ".join(bodies).decode(errors="replace").lower()


def datestamp(repo):
    return re.search(
        "<datestamp>(.*?)<", repo.web.get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc").text
    )[1]


def redact(repo, record, **body):
    return repo.api.post(f"/records/{record}/redactions", json={"reason": "Consent was withdrawn", **body})


def test_a_value_leaves_every_version_export_and_index_and_the_version_says_so(repo):
    record = repo.draft(creator=["Doe, Jo", {"name": NAME}])
    repo.upload(record, "a.csv")
    repo.annotate(record, {"creator": NAME}, path="a.csv")
    repo.annotate(repo.publish(record), {"keyword": "ponds"})
    repo.publish(record)
    assert "zqsecret" in everything_public(repo, record, 2)
    tag, stamp = repo.web.get(f"/records/{record}.ttl").headers["etag"], datestamp(repo)
    eventually(lambda: timestamp(now()) > stamp)

    done = ok(redact(repo, record, term="creator", value=" zqsecret,  ann"))

    assert done == {"versions": {record: [1, 2]}, "warnings": []}
    public = everything_public(repo, record, 2)
    assert "zqsecret" not in public and "doe, jo" in public
    assert ok(repo.web.get("/api/v1/search?q=zqsecret"))["total"] == 0
    assert datestamp(repo) > stamp
    for url in (
        f"/records/{record}.ttl",
        f"/records/{record}/versions/1",
        f"/api/v1/records/{record}/versions",
    ):
        assert "Consent was withdrawn" in repo.web.get(url, headers={"If-None-Match": tag}).text
    assert is_sound(repo)

    repo.annotate(record, {"creator": NAME, "keyword": "newts"})
    assert "not published again" in ok(repo.api.post(f"/records/{record}/publish"))["warnings"][0]
    assert "zqsecret" not in everything_public(repo, record, 3)


def test_the_reply_says_where_the_same_text_is_still_public(repo):
    record = repo.published(keyword="Zqpond", description="Counts at Zqpond.")
    assert (
        "Description, in version 1" in ok(redact(repo, record, term="keyword", value="Zqpond"))["warnings"][0]
    )


def test_a_title_leaves_the_tombstone_and_a_waiting_review(repo):
    withdrawn, waiting = repo.published("Zqtitle"), repo.published("Zqtitle")
    ok(repo.api.post(f"/records/{withdrawn}/withdraw", json={"reason": "A duplicate"}))
    ok(repo.api.patch("/spaces/lab", json={"review": True}))
    repo.annotate(waiting, {"keyword": "ponds"})
    request = ok(repo.api.post(f"/records/{waiting}/publish"))["review"]["id"]

    for record in (withdrawn, waiting):
        ok(redact(repo, record, term="title"))
    ok(repo.api.post(f"/spaces/lab/staging/{request}/approve"))

    assert "Zqtitle" not in repo.web.get(f"/records/{withdrawn}").text
    assert "zqtitle" not in everything_public(repo, waiting, 2)


def test_a_files_bytes_leave_every_version_and_then_the_disk(tmp_path):
    digest = hashlib.sha256(BYTES).hexdigest()
    with running(tmp_path / "data") as repo:
        repo.space("lab")
        record = repo.draft()
        repo.upload(record, "a.csv", BYTES)
        repo.upload(record, "copy.csv", BYTES)
        repo.upload(repo.publish(record), "a.csv", b"anonymous,1\n")
        assert "zqbytes" in everything_public(repo, repo.publish(record), 2)
        assert "versions 1, 2" in refused(redact(repo, record, path="a.csv"), 422)

        assert ok(redact(repo, record, path="a.csv", version=1))["versions"] == {record: [1, 2]}

        public = everything_public(repo, record, 2)
        assert "zqbytes" not in public and digest not in public and "anonymous,1" in public
        refused(repo.web.get(f"/records/{record}/files/copy.csv"), 410)
        refused(repo.api.get(f"/records/{record}/files/a.csv?version=1"), 410)
        assert "redacted" in refused(repo.api.put(f"/records/{record}/files/again.csv", content=BYTES), 409)
    with running(tmp_path / "data") as repo:
        assert is_sound(repo) and digest not in set(repo.server.repository.files.digests())


def test_a_redaction_that_finds_nothing_or_has_no_reason_changes_nothing(repo):
    record = repo.published(keyword="ponds")
    assert "whole value" in refused(redact(repo, record, term="keyword", value="pond"), 404)
    assert "reason" in refused(redact(repo, record, term="keyword", reason=" "), 422)
    refused(redact(repo, record, term="nothing"), 404)
    refused(redact(repo, record, path="a.csv"), 404)
    refused(redact(repo, record, term="keyword", path="a.csv"), 422)
    assert "ponds" in repo.web.get(f"/records/{repo.publish(record)}.nt").text


def test_the_pages_and_the_command_redact(tmp_path):
    with running(tmp_path / "data") as repo:
        repo.space("lab")
        record = repo.published(keyword=["zqone", "zqtwo", "zqthree"])
        ok(repo.api.post("/accounts", json={"id": "root", "name": "Root", "administrator": True}))
        browser, form = signed_in(repo, "root"), {"term": "keyword", "reason": "A mistake"}

        def keywords():
            return set(re.findall(r'"(zq\w+)"', repo.web.get(f"/records/{record}.nt").text))

        assert submit(browser, f"/records/{record}/redactions", value="zqone", **form).status_code == 422
        assert (
            submit(browser, f"/records/{record}/redactions", value="zqone", sure="on", **form).status_code
            == 303
        )
        flags = ("--term", "keyword", "--value", "zqtwo", "--reason", "A mistake", "--yes")
        assert cli("redact", record, *flags, "--data", tmp_path / "data")[0] == 0
        assert keywords() == {"zqthree"}
        assert submit(browser, "/spaces/lab/redactions", sure="on", **form).status_code == 303
        assert keywords() == set()


def define_note_twice(repo):
    """The lab and the museum each have a term `note`, with URIs of their own."""
    repo.space("museum")
    for slug in ("lab", "museum"):
        body = {"name": "note", "label": "Note", "uri": f"https://example.org/{slug}#note"}
        ok(repo.api.post(f"/spaces/{slug}/profile/terms", json=body))


def move_and_import_note(repo, record):
    ok(repo.api.post(f"/records/{record}/move", json={"space": "museum"}))
    ok(repo.send(f"ldserver:record,note\n{record},Zqsecret\n", "museum", publish=False))
    assert repo.values(record, "note") == ["Zqsecret"]
    repo.publish(record)


def test_a_redacted_value_stays_out_under_the_new_spaces_term_of_the_same_label(repo):
    define_note_twice(repo)
    record = repo.published(note="Zqsecret")
    ok(redact(repo, record, term="note", value="Zqsecret"))
    move_and_import_note(repo, record)
    assert "zqsecret" not in everything_public(repo, record, 2)


def test_a_redaction_reaches_the_term_of_that_name_in_versions_from_another_space(repo):
    define_note_twice(repo)
    record = repo.published(note="Zqsecret")
    move_and_import_note(repo, record)
    assert ok(redact(repo, record, term="note", value="Zqsecret"))["versions"] == {record: [1, 2]}
    assert "zqsecret" not in everything_public(repo, record, 2)


def test_a_term_that_was_redacted_whole_can_be_given_a_new_value(repo):
    record = repo.published(keyword=["zqone", "zqtwo"])
    ok(redact(repo, record, term="keyword"))
    repo.annotate(record, {"keyword": "harmless"})
    public = everything_public(repo, repo.publish(record), 2)
    assert "harmless" in public and "zqone" not in public and "zqtwo" not in public


def test_the_reply_names_other_wordings_and_other_records(repo):
    record, other = repo.draft(description="Call Zq today"), repo.draft()
    for holder in (record, other):
        repo.upload(holder, "a.csv", BYTES)
    (entry,) = (entry for entry in repo.entries(repo.publish(record)) if entry["name"] == "description")
    ok(repo.api.delete(f"/records/{record}/annotations/{entry['id']}"))
    repo.annotate(record, {"description": "Call Zq today."})

    done = ok(redact(repo, repo.publish(record), term="description", value="Call Zq today."))

    assert done["warnings"] == ["Version 1 has other values of Description. Check those too."]
    assert other in ok(redact(repo, record, path="a.csv"))["warnings"][0]


def test_a_spaces_redaction_covers_nested_and_shared_records(repo):
    repo.space("pond", parent="lab")
    repo.space("museum")
    nested, shared, apart = (
        repo.published(space=slug, keyword="zq") for slug in ("pond", "museum", "museum")
    )
    ok(repo.api.put(f"/records/{shared}/spaces/lab"))
    done = ok(repo.api.post("/spaces/lab/redactions", json={"term": "keyword", "reason": "Personal data"}))
    assert done["versions"] == {nested: [1], shared: [1]} and apart not in done["versions"]
