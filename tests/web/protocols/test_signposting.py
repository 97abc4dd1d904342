"""Signposting links, metadata embedded in the landing page, and Memento."""

import json
import re
import time

import extruct
import pytest
import signposting
from lxml import html

from tests.support import refused
from tests.support.validators import ODD_TITLE, ODD_TITLE_SHOWN

ORCID = "https://orcid.org/0000-0002-1825-0097"
CC0 = "https://creativecommons.org/publicdomain/zero/1.0/"

# RFC 8288, section 3, with every parameter quoted.
LINK = r'<[!-;=?-~]+>(?:; [a-z]+="[ !#-\[\]-~]*")+'


@pytest.fixture(scope="module")
def page(shared_repo):
    record = shared_repo.draft(ODD_TITLE, creator=["Doe, Jo", ORCID], license=CC0, description="About it")
    shared_repo.upload(record, "a, b;é.csv")
    shared_repo.upload(record, "notes/read me.txt", b"hello")
    return f"{shared_repo.url}/records/{shared_repo.publish(record)}"


def read(page, way):
    if way.startswith("/linkset"):
        return signposting.find_signposting_linkset(page + way).for_context(page)
    return getattr(signposting, f"find_signposting_{way}")(page)


@pytest.mark.parametrize("way", ["http", "html", "/linkset", "/linkset.json"])
def test_signposts_are_the_same_wherever_they_are_read(shared_repo, page, way):
    found = read(page, way)

    assert found.citeAs.target == page.replace("/records/", "/id/")
    assert {item.target for item in found.types} == {
        "https://schema.org/Dataset",
        "https://schema.org/AboutPage",
    }
    assert (found.license.target, [item.target for item in found.authors]) == (CC0, [ORCID])
    assert {item.type for item in found.items} == {"text/csv", "text/plain"}
    assert {"application/ld+json", "application/x-bibtex"} < {item.type for item in found.describedBy}


def test_every_advertised_link_serves_its_type(shared_repo, page):
    typed = html.fromstring(shared_repo.web.get(page).text).xpath("//link[@type][starts-with(@href, 'http')]")
    assert len(typed) > 20
    for link in typed:
        response = shared_repo.web.get(link.get("href"))
        assert (response.status_code, response.headers["content-type"].split(";")[0]) == (
            200,
            link.get("type"),
        )
        assert link.get("profile", "") in response.headers["content-type"] or link.get("rel") == "api-catalog"


def test_files_and_documents_link_back(shared_repo, page):
    found, linkset = read(page, "http"), signposting.find_signposting_linkset(page + "/linkset.json")
    for item in found.items:
        assert signposting.find_signposting_http(item.target).collection.target == page
        assert linkset.for_context(item.target).collection.target == page
    for item in found.describedBy:
        assert shared_repo.web.head(item.target).links["describes"]["url"] == page


def test_a_strict_parser_reads_every_link_even_with_a_profile(shared_repo, page):
    header = shared_repo.web.head(page).headers["link"]
    assert 'type="application/ld+json"; profile="https://w3id.org/ro/crate"' in header
    assert re.fullmatch(f"{LINK}(?:, {LINK})*", header)
    assert re.fullmatch(f"{LINK}(?:,\n{LINK})*\n", shared_repo.web.get(page + "/linkset").text)
    assert not any(set(",;") & set(url) for url in re.findall("<(.*?)>", header))


def test_headers_stay_small_and_the_link_set_complete(shared_repo):
    ore, schema = "http://www.openarchives.org/ore/terms/", "http://schema.org/"
    source = {
        "@id": "urn:example:many",
        schema + "creator": [
            {"@id": f"https://example.org/people/{n}", schema + "name": f"P{n}"} for n in range(200)
        ],
        ore + "aggregates": [
            {
                "@id": f"https://example.org/{'long ' * 40}{n}.csv",
                schema + "encodingFormat": 'text/csv; x="é"',
            }
            for n in range(500)
        ],
    }
    for item in source[ore + "aggregates"]:
        item["@id"] = item["@id"].replace(" ", "%20")
    page = f"{shared_repo.url}/records/{shared_repo.imported(json.dumps(source))}/versions/1"

    response = shared_repo.web.get(page)
    assert sum(len(name) + len(value) + 4 for name, value in response.headers.raw) < 4000
    assert {"linkset", "cite-as", "describedby", "type", "original"} <= response.links.keys()
    for way in ("/linkset", "/linkset.json"):
        found = read(page, way)
        assert (len(found.items), len(found.authors)) == (500, 200)


def test_extruct_and_reference_managers_read_the_page(shared_repo, page):
    text = shared_repo.web.get(page).text
    found = extruct.extract(text, syntaxes=["json-ld", "dublincore"])

    (dataset,) = found["json-ld"]
    assert (dataset["@type"], dataset["name"], len(dataset["distribution"])) == (
        "Dataset",
        ODD_TITLE_SHOWN,
        2,
    )
    tags = [(item.get("name"), item.get("content")) for item in found["dublincore"][0]["elements"]]
    elements = dict(reversed(tags))  # The first value of each.
    assert (elements["DC.type"], elements["DC.rights"]) == ("Dataset", CC0)

    tags = html.fromstring(text)
    assert tags.xpath("//meta[@name='citation_title']/@content") == [ODD_TITLE_SHOWN]
    assert tags.xpath("//meta[@name='citation_author']/@content")[0] == "Doe, Jo"
    assert not tags.xpath("//meta[@name='citation_doi']")


def test_memento_finds_the_version_of_a_moment(shared_repo):
    record = shared_repo.published()
    time.sleep(1)  # HTTP dates are whole seconds.
    shared_repo.annotate(record, {"keyword": "later"})
    original = shared_repo.web.get(f"/records/{shared_repo.publish(record)}")
    gate = original.links["timegate"]["url"]
    assert "memento-datetime" not in original.headers

    timemap = shared_repo.web.get(original.links["timemap"]["url"]).text
    mementos = re.findall(r'<(\S+)>; rel="[a-z ]*memento"; datetime="(.*?)"', timemap)
    assert [url for url, _ in mementos] == [f"{original.url}/versions/{n}" for n in (1, 2)]
    for url, moment in [*mementos, (mementos[0][0], "Mon, 01 Jan 1990 00:00:00 GMT")]:
        response = shared_repo.web.get(gate, headers={"Accept-Datetime": moment})
        assert (response.status_code, response.headers["location"]) == (302, url)
        assert response.headers["vary"] == "accept-datetime"

    memento = shared_repo.web.get(gate, follow_redirects=True)
    assert memento.headers["memento-datetime"] == mementos[1][1]
    assert memento.links["original"]["url"] == original.url
    assert "HTTP date" in refused(shared_repo.web.get(gate, headers={"Accept-Datetime": "soon"}), 400)
