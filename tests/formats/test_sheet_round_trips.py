"""What a record means survives a sheet: typed by hand, or exported from another space. The data is made up."""

import json

import pytest
from msgspec.structs import replace

from ldserver.formats.describe import describe
from ldserver.formats.sheets.columns import column_uri
from ldserver.model.metadata.dataset import Agent, Date, Description
from ldserver.model.values import Statement, Text
from tests.support import SAMPLES, ok
from tests.support.metadata import published_metadata

FOLDER = SAMPLES / "one_meaning"


def moved(repo, space, other, kind="csv"):
    """The reply to importing one space's export into another. Importing it again changes nothing in either."""
    sheet = repo.api.get(f"/spaces/{space.slug}/export", params={"format": kind}).content
    reply = ok(repo.send(sheet, other.slug))
    assert ok(repo.send(sheet, space.slug))["counts"]["changed"] == 0
    there = repo.api.get(f"/spaces/{other.slug}/export", params={"format": kind}).content
    assert ok(repo.send(there, other.slug))["counts"]["changed"] == 0
    return reply


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_deposit_means_the_same_in_another_space(shared_repo, space, other, kind):
    record = shared_repo.published(space=space.slug, **json.loads((FOLDER / "native.json").read_bytes()))
    reply = moved(shared_repo, space, other, kind)
    before, after = (published_metadata(shared_repo, item) for item in (record, reply["records"][0]["id"]))
    assert after.access_right is None  # The copy is an import with no files, so its files may be elsewhere.
    assert replace(after, identifier=before.identifier, access_right=before.access_right) == before
    assert [problem["column"] for problem in reply["problems"]] == ["A"]  # Its record is new there.


def test_dataverses_fields_mean_the_same_in_a_space_without_its_blocks(shared_repo, space, other):
    record = shared_repo.imported(FOLDER / "dataverse.json", space.slug)
    copy = moved(shared_repo, space, other)["records"][0]["id"]
    before, after = (published_metadata(shared_repo, item) for item in (record, copy))
    for part in (
        "creators",
        "contributors",
        "descriptions",
        "subjects",
        "dates",
        "places",
        "funding",
        "relations",
    ):
        assert set(getattr(after, part)) == set(getattr(before, part)) != set(), part
    assert "desk@example.org" not in shared_repo.web.get(f"/records/{copy}.jsonld").text


def test_an_agents_details_have_columns(shared_repo, slug):
    sheet = (
        "title,creator,creator/nameType,contributor,contributor/role,private:contributor/givenName\n"
        'Ponds,"Newts, Toads",Organizational,Roe,DataCurator,Al\n'
    )
    metadata = published_metadata(shared_repo, shared_repo.imported(sheet, slug))
    assert metadata.creators == (Agent("Newts, Toads", "organisation"),)
    assert metadata.contributors == (Agent("Roe", role="DataCurator"),)


def test_a_range_of_dates_is_no_mistake_but_a_wrong_end_is(shared_repo, slug):
    reply = ok(shared_repo.send("title,dateCollected\nA,2010/2012-05\nB,2010/\nC,2010/2012-13\n", slug))
    assert [item["row"] for item in reply["problems"] if item["column"] == "B"] == [4]
    assert published_metadata(shared_repo, reply["records"][0]["id"]).dates == (
        Date("Collected", "2010/2012-05"),
    )


def test_dspaces_provenance_is_no_description_even_if_it_was_published():
    cells = {"dc.description.abstract": "Newts", "dc.description.provenance": "Submitted by al@example.org"}
    statements = [Statement(column_uri(header), Text(text)) for header, text in cells.items()]
    assert describe(statements).descriptions == (Description("Newts"),)
