"""Sitemaps, robots.txt, the DCAT catalogue, the feed and the API catalogue."""

from urllib.robotparser import RobotFileParser

import pytest
import rdflib
from lxml import etree

from ldserver.web.protocols import discovery
from tests.support import ok, refused, validators
from tests.support.validators import ODD_TITLE_SHOWN, WITH_SCHEMAS

HYDRA = rdflib.Namespace("http://www.w3.org/ns/hydra/core#")


@pytest.fixture(autouse=True)
def small_pages(monkeypatch):
    monkeypatch.setattr(discovery, "URLS_PER_SITEMAP", 2)
    monkeypatch.setattr(discovery, "PAGE_SIZE", 2)


def locations(repo, url):
    return [item.text for item in etree.fromstring(repo.web.get(url).content).iterfind(".//{*}loc")]


def test_robots_leads_to_every_public_page(shared_repo, public):
    robots = RobotFileParser()
    robots.parse(shared_repo.web.get("/robots.txt").text.splitlines())
    (index,) = robots.site_maps()
    pages = [url for sitemap in locations(shared_repo, index) for url in locations(shared_repo, sitemap)]

    paths = ["/", "/spaces/lab", "/spaces/museum", *(f"/records/{record}" for record in public)]
    assert pages == [shared_repo.url + path for path in paths]
    assert all(robots.can_fetch("any", url) for url in pages)
    assert not robots.can_fetch("any", shared_repo.url + "/resolve/10.5072/x")
    assert "no sitemap 3" in refused(shared_repo.web.get("/sitemap-records-3.xml"), 404)


@pytest.mark.parametrize("schemas", WITH_SCHEMAS)
def test_sitemaps_and_the_catalogue_are_valid(shared_repo, public, schemas):
    validators.valid_xml(shared_repo.web.get("/sitemap.xml").content, "xsd/siteindex.xsd")
    for url in locations(shared_repo, "/sitemap.xml"):
        validators.valid_xml(shared_repo.web.get(url).content, "xsd/sitemap.xsd")
    validators.valid_dcat(shared_repo.web.get("/catalog").content)


def test_the_catalogue_pages_through_every_public_record(shared_repo, public):
    url, pages = "/catalog", []
    while url:
        graph = rdflib.Graph().parse(data=shared_repo.web.get(str(url)).text, format="turtle")
        pages.append({item.rpartition("/")[2] for item in graph.objects(None, rdflib.DCAT.dataset)})
        url = next(graph.objects(None, HYDRA.next), None)
    assert pages == [set(public[:2]), set(public[2:])]


def test_the_feed_pages_and_can_follow_one_space(shared_repo, public):
    def entries(url):
        root = etree.fromstring(shared_repo.web.get(url).content)
        following = root.find("{*}link[@rel='next']")
        return root.findall("{*}entry") + ([] if following is None else entries(following.get("href")))

    assert [entry.findtext("{*}id").rpartition("/")[2] for entry in entries("/feed.atom")] == public
    assert entries("/feed.atom")[0].findtext("{*}title") == ODD_TITLE_SHOWN
    assert len(entries("/feed.atom?space=museum")) == 1
    assert "no space" in refused(shared_repo.web.get("/feed.atom?space=nowhere"), 404)


def test_the_api_catalogue_lists_interfaces_that_answer(shared_repo):
    contexts = ok(shared_repo.web.get("/.well-known/api-catalog"))["linkset"]
    assert {shared_repo.url + path for path in ("/oai", "/sparql", "/api/v1")} < {
        item["anchor"] for item in contexts
    }
    links = [link for item in contexts for rel in item.keys() - {"anchor"} for link in item[rel]]
    own = [link for link in links if link["href"].startswith(shared_repo.url)]
    assert len(own) == 3
    for link in own:
        assert shared_repo.web.get(link["href"]).headers["content-type"].split(";")[0] == link["type"]
