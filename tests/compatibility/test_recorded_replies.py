"""What 2454d19 answered on the data of format 1 is still answered, however that data is stored after a migration.

Each line of format-1-replies.jsonl is a caller, a path and the `essence` of that release's reply. It has nothing
that changes as time passes, such as the list of open invitations.
"""

import hashlib
import json

import pytest
from pyoxigraph import Literal, RdfFormat, parse

from tests.compatibility.format_1 import HERE, losses, unpack
from tests.support import ok, running
from tests.support.admin import BASE, cli
from tests.support.waiting import eventually

NOT_STORED = ("cursor", "detail", "operators", "widget")
"""Keys whose values depend on the release, or on what it wrote as it started."""


def essence(response):
    """The status, with the JSON, the literals of RDF, where it leads, or the digest of any other body."""
    media_type = response.headers.get("content-type", "").partition(";")[0]
    if response.has_redirect_location:
        body = response.headers["location"]
    elif media_type.endswith("json"):
        body = response.json(
            object_hook=lambda item: {key: item[key] for key in item if key not in NOT_STORED}
        )
    elif media_type == "application/n-triples":
        objects = (triple.object for triple in parse(response.content, RdfFormat.N_TRIPLES))
        body = dict.fromkeys(sorted(item.value for item in objects if isinstance(item, Literal)), True)
    else:
        body = hashlib.sha256(response.content).hexdigest()
    return {"status": response.status_code, "body": body}


def without_new_terms(reply, recorded):
    """A profile gains terms and blocks in a migration. Those that it had are compared by name."""
    is_profile = isinstance(recorded["body"], dict) and "blocks" in recorded["body"]
    for key in ("terms", "blocks") if is_profile else ():
        present = {item["name"]: item for item in reply["body"][key]}
        reply["body"][key] = [present.get(item["name"]) for item in recorded["body"][key]]
    return reply


def finish_waiting_batches(repo):
    """They are asked for, because on a clock that is behind the fixture's they would not be due."""

    def waiting():
        return [item for item in ok(repo.api.get("/deliveries"))["deliveries"] if item["kind"] == "batch"]

    for delivery in waiting():
        repo.api.post(f"/deliveries/batch/{delivery['key']}/retry")
    eventually(lambda: not waiting())


@pytest.fixture(scope="module", params=["data", "restored"])
def opened(request, tmp_path_factory):
    folder = unpack(tmp_path_factory.mktemp("format-1"))
    if request.param == "restored":
        assert cli("restore", folder / "backup", "--data", folder / "restored")[0] == 0
    with running(folder / request.param, base_url=BASE) as repo:
        finish_waiting_batches(repo)
        repo.jo = repo.client("/api/v1", (folder / "token").read_text())
        yield repo


def test_the_recorded_replies_are_still_given(opened):
    callers = {"anonymous": opened.web, "administrator": opened.api, "jo": opened.jo}
    recorded = [json.loads(line) for line in (HERE / "format-1-replies.jsonl").read_text().splitlines()]
    assert recorded
    found = []
    for caller, path, reply in recorded:
        given = without_new_terms(essence(callers[caller].get(path)), reply)
        found += losses(f"{path} as {caller}: reply", reply, given)
    assert not found, "\n".join(found)


def test_the_batches_that_were_waiting_are_run(opened):
    (record,) = [item["id"] for item in ok(opened.api.get("/spaces/queue/records"))["records"]]
    assert opened.values(record, "keyword") == ["new", "added"]
    assert opened.values(record, "subject") == ["Rivers"]
    scanned = [opened.values(record, name, path="north_01.05.24.csv") for name in ("checked", "site", "day")]
    assert scanned == [["yes"], ["north"], ["2024-05-01"]]
