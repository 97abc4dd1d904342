"""Harvesting over OAI-PMH."""

import json
import shutil
import time
from datetime import UTC, datetime

import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from rdflib.compare import isomorphic
from sickle import Sickle

from ldserver.web.protocols.oai import verbs
from ldserver.web.protocols.oai.arguments import ListPosition, OaiError
from tests.support import SAMPLES, ok, running, validators
from tests.support.admin import cli
from tests.support.validators import ODD_TITLE, ODD_TITLE_SHOWN, WITH_SCHEMAS

BASE = "https://data.example.org"
LIST = "verb=ListRecords&metadataPrefix=oai_dc"
ERRORS = {
    "": "badVerb",
    "verb=junk": "badVerb",
    "verb=Identify&verb=Identify": "badVerb",
    "verb=Identify&extra=1": "badArgument",
    "verb=ListRecords": "badArgument",
    "verb=GetRecord&metadataPrefix=oai_dc": "badArgument",
    "verb=GetRecord&metadataPrefix=oai_dc&identifier=a%22%3C%00": "badArgument",
    f"{LIST}&metadataPrefix=oai_dc": "badArgument",
    f"{LIST}&from=junk": "badArgument",
    f"{LIST}&from=2020-02-30": "badArgument",
    f"{LIST}&from=2020-01-01&until=2090-01-01T00:00:00Z": "badArgument",
    f"{LIST}&from=2021-01-01&until=2020-01-01": "badArgument",
    f"{LIST}&set=": "badArgument",
    "verb=ListRecords&resumptionToken=junk&until=2020-01-01": "badArgument",
    "verb=ListRecords&resumptionToken=junk%22%C3%A9": "badResumptionToken",
    "verb=ListSets&resumptionToken=junk": "badResumptionToken",
    "verb=ListRecords&metadataPrefix=marc": "cannotDisseminateFormat",
    "verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:nowhere:1": "idDoesNotExist",
    "verb=ListMetadataFormats&identifier=oai:nowhere:1": "idDoesNotExist",
    f"{LIST}&until=1990-01-01": "noRecordsMatch",
    f"{LIST}&from=9999-12-31&until=9999-12-31": "noRecordsMatch",
    f"{LIST}&set=nowhere": "noRecordsMatch",
    f"{LIST}&set=nowhere:lab": "noRecordsMatch",
}


@pytest.fixture(autouse=True)
def small_pages(monkeypatch):
    monkeypatch.setattr(verbs, "PAGE_SIZE", 2)


@pytest.fixture(scope="module")
def records(shared_repo):
    repo = shared_repo
    repo.space("field", parent="lab", title="Field \x0b& work")
    repo.space("museum")
    records = {
        "odd": repo.published(ODD_TITLE, **{"https://example.org/properties/12": "custom"}),
        "imported": repo.imported(SAMPLES / "dataverse.json"),
        "nested": repo.published(space="field"),
        "other": repo.published(space="museum"),
        "withdrawn": repo.published("Secret now"),
    }
    ok(repo.api.post(f"/records/{records['withdrawn']}/withdraw", json={"reason": "Wrong"}))
    return records


def ask(repo, query):
    response = repo.web.get(f"/oai?{query}")
    assert (response.status_code, response.headers["content-type"]) == (200, "text/xml; charset=utf-8")
    return etree.fromstring(response.content)


def ids(root):
    return [item.text.rpartition("/")[2] for item in root.iterfind(".//{*}header/{*}identifier")]


def harvest(repo, **arguments):
    headers = Sickle(repo.url + "/oai").ListIdentifiers(metadataPrefix="oai_dc", **arguments)
    return [header.identifier.rpartition("/")[2] for header in headers]


@pytest.mark.parametrize("method", ["GET", "POST"])
@pytest.mark.parametrize("prefix", ["oai_dc", "datacite", "oai_datacite", "ore"])
def test_sickle_harvests_everything_once(shared_repo, records, method, prefix):
    shared_repo.draft("Never published")
    harvested = list(Sickle(shared_repo.url + "/oai", http_method=method).ListRecords(metadataPrefix=prefix))

    assert [item.header.identifier for item in harvested] == [
        f"{shared_repo.url}/id/{key}" for key in records.values()
    ]
    assert [item.deleted for item in harvested] == [False] * 4 + [True]
    assert "Secret" not in harvested[-1].raw
    assert prefix == "ore" or harvested[0].metadata["title"] == [ODD_TITLE_SHOWN]


def test_spaces_are_nested_sets(shared_repo, records):
    sets = Sickle(shared_repo.url + "/oai").ListSets()
    assert {item.setSpec for item in sets} == {"lab", "lab:field", "museum", "openaire_data"}
    assert harvest(shared_repo, set="lab:field") == [records["nested"]]
    assert harvest(shared_repo, set="lab") == [key for key in records.values() if key != records["other"]]


def test_a_draft_does_not_exist(shared_repo):
    root = ask(
        shared_repo,
        f"verb=GetRecord&metadataPrefix=ore&identifier={shared_repo.url}/id/{shared_repo.draft()}",
    )
    assert root.find("{*}error").get("code") == "idDoesNotExist"


def test_ore_is_the_whole_map_even_where_rdf_xml_has_no_word_for_a_term(shared_repo, records):
    def graph(record):
        root = ask(shared_repo, f"verb=GetRecord&metadataPrefix=ore&identifier={shared_repo.url}/id/{record}")
        return rdflib.Graph().parse(data=etree.tostring(root.find(".//{*}metadata")[0]), format="xml")

    assert isomorphic(graph(records["imported"]), shared_repo.graph(records["imported"]))
    assert list(graph(records["odd"]).objects(None, rdflib.RDF.object)) == [rdflib.Literal("custom")]


@pytest.mark.parametrize(("query", "code"), ERRORS.items())
def test_a_bad_request_gets_its_error(shared_repo, records, query, code):
    root = ask(shared_repo, query)
    assert root.find("{*}error").get("code") == code
    assert bool(root.find("{*}request").attrib) == (code not in ("badVerb", "badArgument"))


@pytest.mark.parametrize("schemas", WITH_SCHEMAS)
def test_every_answer_is_valid(shared_repo, records, schemas):
    queries = [*ERRORS, "verb=Identify", "verb=ListSets", "verb=ListMetadataFormats"]
    for prefix in ("oai_dc", "datacite", "ore"):
        queries += [f"verb={verb}&metadataPrefix={prefix}" for verb in ("ListRecords", "ListIdentifiers")]
        queries += [
            f"verb=GetRecord&metadataPrefix={prefix}&identifier={shared_repo.url}/id/{key}"
            for key in records.values()
        ]
    checked = []
    for query in queries:
        root = validators.valid_xml(ask(shared_repo, query), "xsd/OAI-PMH.xsd")
        checked += [
            validators.valid_xml(item, "xsd/oai_dc.xsd") for item in root.iterfind(".//{*}metadata/{*}dc")
        ]
        checked += map(validators.valid_datacite, root.iterfind(".//{*}metadata/{*}resource"))
    assert len(checked) == 12


def test_an_incremental_harvest_gets_just_what_changed(repo):
    _, revised, withdrawn, edited = (repo.published() for _ in range(4))
    time.sleep(1)  # Datestamps are whole seconds.
    since = ask(repo, "verb=Identify").findtext("{*}responseDate")
    for record in (revised, edited):
        repo.annotate(record, {"keyword": "later"})
    repo.publish(revised)
    ok(repo.api.post(f"/records/{withdrawn}/withdraw", json={"reason": "Wrong"}))
    added = repo.published()

    assert harvest(repo, **{"from": since}) == [revised, withdrawn, added]


def test_a_record_that_is_moved_or_shared_comes_last_in_its_new_set(repo):
    repo.space("museum")
    moved, shared, there = repo.published(), repo.published(), repo.published(space="museum")
    ok(repo.api.post(f"/records/{moved}/move", json={"space": "museum"}))
    ok(repo.api.put(f"/records/{shared}/spaces/museum"))
    assert (harvest(repo, set="museum"), harvest(repo, set="lab")) == ([there, moved, shared], [shared])


def test_tokens_and_datestamps_survive_a_restart_a_rebuild_and_publishing(tmp_path):
    data = tmp_path / "data"
    with running(data, base_url=BASE) as repo:
        repo.space("lab")
        records = [repo.published() for _ in range(5)]
        first = ask(repo, LIST)
    assert first.find(".//{*}resumptionToken").get("completeListSize") == "5"
    stamp = first.findtext(".//{*}datestamp")
    shutil.rmtree(data / "catalog")

    with running(data, base_url=BASE) as repo:
        assert harvest(repo, **{"from": "1990-01-01"}) == records
        assert records[0] in harvest(repo, **{"from": stamp[:10], "until": stamp[:10]})
        assert records[0] in harvest(repo, **{"from": stamp, "until": stamp})
        assert ask(repo, "verb=Identify").findtext(".//{*}earliestDatestamp") == stamp

        for record in (records[0], records[3]):
            repo.annotate(record, {"keyword": "later"})
            repo.publish(record)
        added, page, seen = repo.published(), first, ids(first)
        while token := page.findtext(".//{*}resumptionToken"):
            page = ask(repo, f"verb=ListRecords&resumptionToken={token}")
            seen += ids(page)

    assert seen == [*records[:3], records[4], records[0], records[3], added]
    assert page.find(".//{*}resumptionToken").attrib == {"completeListSize": "7", "cursor": "6"}


def test_a_list_that_fits_one_page_has_no_token(shared_repo, records):
    assert ask(shared_repo, f"{LIST}&set=museum").find(".//{*}resumptionToken") is None


def test_a_large_map_is_whole_in_a_list(repo):
    members = [{"@id": f"https://example.org/{number}.csv"} for number in range(900)]
    repo.imported(
        json.dumps({"@id": "urn:example:big", "http://www.openarchives.org/ore/terms/aggregates": members})
    )
    assert len(ask(repo, "verb=ListRecords&metadataPrefix=ore").findall(".//{*}aggregates")) == 900


@given(st.text(), st.datetimes(timezones=st.just(UTC)), st.integers(0, 10**9))
def test_a_token_is_its_selection(text, moment, cursor):
    selection = ListPosition("oai_dc", text, moment, text, datetime.max.replace(tzinfo=UTC), True, cursor)
    assert ListPosition.of({"resumptionToken": selection.token}) == selection
    with pytest.raises(OaiError):
        ListPosition.of({"resumptionToken": text})


def test_an_erased_record_leaves_a_deleted_header_for_good(tmp_path):
    def listed(repo):
        root = ask(repo, f"{LIST}&set=lab")
        one = ask(repo, f"verb=GetRecord&metadataPrefix=oai_dc&identifier={BASE}/id/{record}")
        found = [etree.tostring(item.find(".//{*}record"), with_tail=False) for item in (root, one)]
        assert (ids(root), harvest(repo), harvest(repo, set="museum")) == ([record],) * 3
        assert found[0] == found[1]
        return found[0]

    data = tmp_path / "data"
    with running(data, base_url=BASE) as repo:
        repo.space("lab")
        repo.space("field", parent="lab")
        repo.space("museum")
        record, draft = repo.published("Secret", space="field"), repo.draft()
        ok(repo.api.put(f"/records/{record}/spaces/museum"))
        published = etree.fromstring(listed(repo)).findtext(".//{*}datestamp")
        time.sleep(1)  # Datestamps are in whole seconds.
        for erased in (record, draft):
            ok(repo.api.post(f"/records/{erased}/erase"))
        tombstone = listed(repo)
    (header,) = etree.fromstring(tombstone)
    identifier, datestamp, *sets = (item.text for item in header)
    assert (header.get("status"), identifier, sets) == (
        "deleted",
        f"{BASE}/id/{record}",
        ["lab:field", "museum", "openaire_data"],
    )
    assert datestamp > published

    assert cli("reindex", "--data", data)[0] == 0
    assert cli("backup", tmp_path / "backup", "--data", data)[0] == 0
    assert cli("restore", tmp_path / "backup", "--data", tmp_path / "new")[0] == 0
    for folder in (data, tmp_path / "new"):
        with running(folder, base_url=BASE) as repo:
            assert listed(repo) == tombstone
            assert "Secret" not in repo.api.get("/node/dump").text
