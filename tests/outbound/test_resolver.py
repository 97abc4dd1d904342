"""Resolving identifiers to maps, through the library, the command and the service."""

import hashlib
import json
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager
from urllib.parse import quote

import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st

import ldserver
from ldserver.model.identifiers import Identifier, parse_identifier, parse_pasted_identifier
from tests.support import DCTERMS, ROOT, SAMPLES, command, ok, refused, running
from tests.support.formats import ore
from tests.support.imitations.http_server import http_mock
from tests.support.imitations.invenio import invenio_mock

DOI = "10.5072/FK2/AB12"
ORE = "http://www.openarchives.org/ore/terms/"
HTML = {"Content-Type": "text/html"}
SPELLINGS = [
    "{}",
    " doi:{} ",
    "DOI: {}",
    "DOI {}",
    "info:doi/{}",
    "urn:doi:{}",
    "doi.org/{}",
    "http://dx.doi.org/{}",
    "https:/doi.org/{}",
    "https://doi.org/doi:{}",
    "https://hdl.handle.net/{}",
    "<https://doi.org/{}>",
]

MAP = json.dumps(
    {
        "@context": [
            "https://w3id.org/ore/context",
            {"title": DCTERMS + "title", "depth": "https://example.org/depth"},
        ],
        "@type": "ResourceMap",
        "describes": {
            "@id": f"https://doi.org/{DOI}",
            "@type": "Aggregation",
            "title": "From the map",
            "depth": "12 m",
        },
    }
)
AGENCY = f"""<resource xmlns="http://datacite.org/schema/kernel-4">
<identifier identifierType="DOI">{DOI}</identifier>
<creators><creator><creatorName>Doe, Jo</creatorName></creator></creators>
<titles><title>From the agency</title></titles>
<publisher>Lab</publisher><publicationYear>2020</publicationYear></resource>"""


def page(head="", headers=None):
    return 200, HTML | (headers or {}), f"<!doctype html><html><head>{head}</head><body>Hello</body></html>"


def script(kind="Dataset", **more):
    data = {"@context": "https://schema.org", "@type": kind, "name": f"An embedded {kind}", **more}
    return f'<script type="application/ld+json">{json.dumps(data)}</script>'


def data(content, media_type="application/ld+json"):
    return 200, {"Content-Type": media_type}, content


@contextmanager
def site(answers):
    """Each path has its answer, or a function from the request to one."""

    def answer(request):
        found = answers.get(request.path, (404, HTML, "<html>Not found</html>"))
        return found(request) if callable(found) else found

    with http_mock(answer) as server:
        yield server


@pytest.fixture(autouse=True)
def doi_org(monkeypatch):
    """Like doi.org, it sends HTML requests to the registered URL, and any other to the agency."""

    def answer(request):
        if request.path == "/agency":
            return data(AGENCY, "application/vnd.datacite.datacite+xml")
        if (url := server.registered.get(request.path[1:].lower())) is None:
            return 404, HTML, "<html>DOI Not Found</html>"
        return 302, {"Location": url if request.headers["Accept"].startswith("text/html") else "/agency"}, ""

    with http_mock(answer) as server:
        server.registered = {}
        for name in ("DOI", "HANDLE", "ARK"):
            monkeypatch.setenv(f"LDSERVER_{name}_RESOLVER", server.url)
        yield server


@pytest.fixture
def resolved(doi_org):
    """Resolves a DOI that leads to the first of a site's answers."""

    def resolve(answers, **options):
        with site(answers) as server:
            doi_org.registered[DOI.lower()] = server.url + next(iter(answers))
            return ldserver.resolve(DOI, **options)

    return resolve


@pytest.fixture(scope="module")
def record(shared_repo):
    record = shared_repo.draft("Mayflies", keyword="rivers", **{"https://example.org/depth": "12 m"})
    shared_repo.upload(record, "counts.csv", b"1,2\n")
    shared_repo.upload(record, "raw/é 1.txt", b"raw")
    return shared_repo.publish(record)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_is_one_doi(spelling):
    text = spelling.format(DOI)
    assert (
        parse_pasted_identifier(text)
        == parse_pasted_identifier(quote(text.strip(), safe=""))
        == Identifier("doi", DOI)
    )


@given(
    st.sampled_from([("doi", "10.5072/"), ("hdl", "20.500.1/"), ("ark", "99999/")]),
    st.from_regex(r"[!-~é]+", fullmatch=True),
)
def test_the_form_to_cite_reads_back(start, name):
    identifier = Identifier(start[0], start[1] + name)
    assert parse_identifier(identifier.text) == parse_pasted_identifier(identifier.text) == identifier


@given(st.text())
def test_any_text_can_be_parsed(text):
    assert parse_pasted_identifier(text).key.partition(":")[0] in ("doi", "hdl", "ark", "url", "other")


@pytest.mark.parametrize(
    ("identifier", "name"),
    [
        (f"https://doi.org/{DOI}?via=mail", DOI),
        ("hdl:20.500.1/7", "20.500.1/7"),
        ("ark:99999/fk4", "ark:/99999/fk4"),
    ],
)
def test_an_ldserver_gives_its_whole_map(shared_repo, record, doi_org, identifier, name):
    doi_org.registered[name.lower()] = f"{shared_repo.url}/id/{record}"
    found = ldserver.resolve(identifier)

    assert (found.found_by, found.landing_page) == ("negotiation", f"{shared_repo.url}/records/{record}")
    assert (found.title, found.creators, found.keywords) == ("Mayflies", ("Doe, Jo",), ("rivers",))
    assert {file.path: file.size for file in found.files} == {"counts.csv": 4, "raw/é 1.txt": 3}
    graph = rdflib.Graph().parse(data=found.to_jsonld(), format="json-ld")
    assert str(next(graph.objects(None, rdflib.URIRef("https://example.org/depth")))) == "12 m"
    assert len(list(graph.objects(None, rdflib.URIRef(ORE + "aggregates")))) == 3


LINKSET = json.dumps({"linkset": [{"describedby": [{"href": "/m", "type": "application/ld+json"}]}]})
EXPORT = "/dv/api/datasets/export?exporter=OAI_ORE&persistentId=doi%3A10.5072%2FFK2%2FAB12"
SITES = [
    ("direct", {"/d": data(MAP)}),
    (
        "negotiation",
        {"/d": lambda request: data(MAP) if "application/json-ld" in request.headers["Accept"] else page()},
    ),
    (
        "signposting",
        {
            "/d": page(
                "", {"Link": '</b>; rel=describedby; type="x/y", </m>; title="a, b"; rel="x describedby"'}
            ),
            "/m": data(MAP),
        },
    ),
    ("signposting", {"/d": page('<LINK REL=describedby href="m" type="application/json">'), "/m": data(MAP)}),
    ("signposting", {"/d": page("", {"Link": "</s>; rel=linkset"}), "/s": data(LINKSET), "/m": data(MAP)}),
    (
        "signposting",
        {
            "/d": page("", {"Link": "</s>; rel=linkset"}),
            "/s": data("</m>\n; rel=describedby"),
            "/m": data(MAP),
        },
    ),
    ("metadata-path", {"/d/": page(), "/d/metadata": data(MAP.encode("utf-16"), "text/plain")}),
    (
        "dataverse",
        {f"/dv/dataset.xhtml?persistentId=doi:{DOI}": page(script()), EXPORT: data(MAP, "application/json")},
    ),
]


@pytest.mark.parametrize(("found_by", "answers"), SITES)
def test_each_way_finds_the_map(resolved, found_by, answers):
    found = resolved(answers)
    assert (found.found_by, found.title, found.identifier) == (
        found_by,
        "From the map",
        f"https://doi.org/{DOI}",
    )


def test_a_site_with_only_schema_org_gives_its_dataset(resolved):
    dataset = script(distribution={"@type": "DataDownload", "contentUrl": "https://example.org/a.csv"})
    broken = '<script type="application/ld+json">{"@type": "Dataset", </script>'
    found = resolved({"/d": page(script("WebSite") + broken + dataset)})

    assert (found.found_by, found.title) == ("embedded", "An embedded Dataset")
    assert [file.url for file in found.files] == ["https://example.org/a.csv"]
    assert json.loads(found.to_jsonld())["describes"]["title"] == "An embedded Dataset"


def test_a_key_with_no_uri_is_named_after_its_source_or_the_given_base(resolved):
    found = resolved({"/d": data(ore({"colour": "green"}))})
    for base, start in (
        (None, found.found_at + "#"),
        ("https://example.org/repo", "https://example.org/repo"),
    ):
        text = found.to_jsonld(base)
        graph = rdflib.Graph().parse(data=text, format="json-ld")
        assert list(map(str, graph.predicates(None, rdflib.Literal("green")))) == [
            start + "/terms/imported/colour"
        ]
        assert "ldserver:" not in text


@pytest.mark.parametrize(
    ("encoding", "declared"),
    [
        ("utf-8", "iso-8859-1"),
        ("utf-8-sig", ""),
        ("iso-8859-2", "ISO-8859-2"),
        ("cp1250", "windows-1250"),
        ("utf-16", ""),
    ],
)
def test_a_page_reads_the_same_in_any_encoding(resolved, encoding, declared):
    text = page(script().replace("An embedded Dataset", "Řeky a žáby"))[2]
    answer = data(text.encode(encoding), "text/html" + (declared and f"; charset={declared}"))
    assert resolved({"/d": answer}).title == "Řeky a žáby"


def test_the_agency_is_the_last_resort(resolved):
    found = resolved({"/d": page(script("Organization"))})
    assert (found.found_by, found.title, found.warnings) == ("agency", "From the agency", ())
    assert "answered 403" in resolved({"/d": (403, HTML, "No robots")}).warnings[0]


@pytest.fixture
def dead_url():
    """A port that is ours, and on which nothing listens."""
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{unused.getsockname()[1]}/d"


def test_the_agency_is_asked_when_the_landing_page_gives_no_reply(doi_org, dead_url, resolved):
    doi_org.registered[DOI.lower()] = dead_url
    found = ldserver.resolve(DOI)
    assert (found.found_by, found.title, found.landing_page) == ("agency", "From the agency", dead_url)
    assert found.warnings[0].startswith(f"{dead_url} could not be reached")

    assert "/d redirects in a loop" in resolved({"/d": (302, {"Location": "/d"}, "")}).warnings[0]


def test_an_error_names_the_host_that_failed(doi_org, dead_url):
    doi_org.registered["20.500.1/7"] = dead_url + "?key=secret"
    with pytest.raises(ldserver.ResolveError, match=f"^{dead_url} could not be reached"):
        ldserver.resolve("hdl:20.500.1/7")
    with pytest.raises(ldserver.ResolveError, match=f"^{dead_url}/{DOI} could not be reached"):
        ldserver.resolve(DOI, doi_resolver=dead_url)

    released = threading.Event()
    with site({"/d": lambda request: released.wait(20) and (204, {}, "")}) as server:
        doi_org.registered["20.500.1/7"] = server.url + "/d"
        with pytest.raises(ldserver.ResolveError, match=f"^{server.url}/d did not answer"):
            ldserver.resolve("hdl:20.500.1/7", timeout=1)
        released.set()


LOGO = {"@type": "ImageObject", "url": "https://example.org/logo.png"}


@pytest.mark.parametrize("kind", ["Organization", "CollegeOrUniversity", "WebSite", "WebPage", "Person"])
def test_the_site_or_its_owner_is_not_the_publication(resolved, kind):
    about_site = script(kind, image=LOGO)
    assert resolved({"/d": page(about_site)}).found_by == "agency"
    assert (
        resolved({"/d": page(about_site + script("ScholarlyArticle"))}).title
        == "An embedded ScholarlyArticle"
    )

    document = json.dumps({"@context": "https://schema.org", "@type": kind, "name": "Pond Lab"})
    with (
        site({"/d": page(), "/d/metadata": data(document)}) as server,
        pytest.raises(ldserver.ResolveError, match="describes the site or its owner"),
    ):
        ldserver.resolve(server.url + "/d")


def test_a_work_may_have_other_types_or_be_the_subject_of_its_page(resolved):
    article = {"@type": "ScholarlyArticle", "name": "Mayflies"}
    for embedded in (script(["Dataset", "Product"], name="Mayflies"), script("ItemPage", mainEntity=article)):
        assert resolved({"/d": page(embedded)}).found_by == "embedded"


INVENIO = {
    "application/ld+json": data(
        json.dumps({"@context": "http://schema.org", "@type": "Dataset", "name": "Ponds"})
    ),
    "application/vnd.datacite.datacite+xml": data(AGENCY, "application/vnd.datacite.datacite+xml"),
}


@pytest.mark.parametrize("level_1", [True, False])
def test_one_url_with_many_types_is_asked_for_the_best(level_1):
    with invenio_mock(INVENIO, level_1=level_1) as server:
        found = ldserver.resolve(server.page + "?ln=de")
    assert (found.found_by, found.title) == ("signposting", "Ponds")

    with invenio_mock(INVENIO | {"application/ld+json": (500, {}, "")}, level_1=level_1) as server:
        found = ldserver.resolve(server.page)
    assert (found.title, "answered 500" in found.warnings[0]) == ("From the agency", True)


def test_a_file_leads_to_its_record(shared_repo, record, dead_url):
    for path in ("/files/counts.csv", ".zip", ".bib"):
        assert ldserver.resolve(f"{shared_repo.url}/records/{record}{path}").title == "Mayflies"
    for storage_url in (None, dead_url):
        with invenio_mock(INVENIO, storage_url=storage_url) as server:
            found = ldserver.resolve(server.file + "?download=1")
        assert (found.title, found.landing_page) == ("Ponds", server.page)
        assert sum("/files/" in request.path for request in server.requests) == 1


def test_a_large_file_is_not_downloaded_and_a_small_one_may_be_metadata():
    link = {"Link": "</d>; rel=collection"}
    # Reading the large file would fail, since its bytes never come.
    answers = {"/large": (200, link | {"Content-Length": 10**12}, ""), "/small": (200, link, AGENCY)}
    with site(answers | {"/d": data(MAP)}) as server:
        assert ldserver.resolve(server.url + "/large").title == "From the map"
        assert ldserver.resolve(server.url + "/small").title == "From the agency"


def test_a_page_that_is_its_own_collection_is_followed_once():
    with (
        site({"/d": page("", {"Link": "</d>; rel=collection"})}) as server,
        pytest.raises(ldserver.ResolveError, match="has no metadata"),
    ):
        ldserver.resolve(server.url + "/d")


def test_a_short_wait_is_honoured_and_a_long_one_reported(resolved):
    answers = [data(MAP), (429, {"Retry-After": "0"}, "")]
    assert resolved({"/d": lambda request: answers.pop()}).title == "From the map"
    with pytest.raises(ldserver.RateLimited, match="Try again in 120 seconds") as caught:
        resolved({"/d": (429, {"Retry-After": "120"}, "")})
    assert caught.value.retry_after == 120


def test_each_failure_says_what_happened(shared_repo):
    with (
        site({"/d": (302, {"Location": "/d"}, "")}) as server,
        pytest.raises(ldserver.ResolveError, match="redirects in a loop"),
    ):
        ldserver.resolve(server.url + "/d")
    with pytest.raises(ldserver.UnknownIdentifier, match="404"):
        ldserver.resolve("10.5072/unregistered")
    with pytest.raises(ldserver.UnknownIdentifier, match="not a DOI"):
        ldserver.resolve("my dataset")
    with (
        site({"/d": page()}) as server,
        pytest.raises(ldserver.ResolveError, match="Tried: negotiation, sign"),
    ):
        ldserver.resolve(server.url + "/d")

    withdrawn = shared_repo.published()
    ok(shared_repo.api.post(f"/records/{withdrawn}/withdraw", json={"reason": "The counts were wrong"}))
    with pytest.raises(ldserver.Tombstone, match="The counts were wrong"):
        ldserver.resolve(f"{shared_repo.url}/id/{withdrawn}")

    released = threading.Event()
    with site({"/d": lambda request: released.wait(20) and (204, {}, "")}) as server:
        with pytest.raises(ldserver.ResolveError, match=r"did not answer within 0\.2 seconds"):
            ldserver.resolve(server.url + "/d", timeout=0.2)
        released.set()


def test_the_command_prints_the_map_and_verifies_the_files(shared_repo, record, tmp_path):
    done = command("resolve", f"{shared_repo.url}/id/{record}", "--download", tmp_path)

    assert (done.returncode, json.loads(done.stdout)["describes"]["title"]) == (0, "Mayflies")
    assert "Found by negotiation" in done.stderr
    assert "2 verified" in done.stderr
    assert (tmp_path / "raw/é 1.txt").read_bytes() == b"raw"


def test_the_command_keeps_nothing_that_fails_its_check_and_replaces_nothing(tmp_path):
    answers = {"/f": data(b"good", "text/plain")}
    with site(answers) as server:
        sums = {"../good.txt": b"good", "decayed.txt": b"other", "mine.txt": b"good", "again.txt": b"good"}
        files = [
            {
                "@type": "DataDownload",
                "name": name,
                "contentUrl": f"{server.url}/f",
                "sha256": hashlib.sha256(content).hexdigest(),
            }
            for name, content in sums.items()
        ]
        answers["/d"] = page(script(distribution=files))
        folder = tmp_path / "files"
        folder.mkdir()
        (folder / "mine.txt").write_text("mine")
        (folder / "again.txt").write_text("good")
        done = command("resolve", server.url + "/d", "--download", folder)

    assert done.returncode == 1
    assert "decayed.txt: Its sha256 is" in done.stderr
    assert "2 verified, 0 with no checksum, 2 not saved" in done.stderr
    assert sorted(path.read_text() for path in folder.rglob("*") if path.is_file()) == [
        "good",
        "good",
        "mine",
    ]
    assert list(tmp_path.iterdir()) == [folder]


def test_schemes_and_sources_plug_in_through_entry_points(tmp_path):
    with site({"/d/7": page(), "/d/7.meta": data(MAP)}) as server:
        (tmp_path / "shelf.py").write_text(
            f"scheme = lambda text: text.startswith('shelf:') and '{server.url}/d/' + text[6:]\n"
            "source = lambda landing: landing.fetch(landing.url + '.meta', '*/*')\n"
        )
        (info := tmp_path / "shelf-1.dist-info").mkdir()
        (info / "METADATA").write_text("Name: shelf\nVersion: 1\n")
        (info / "entry_points.txt").write_text(
            "[ldserver.schemes]\nshelf = shelf:scheme\n[ldserver.sources]\nsidecar = shelf:source\n"
        )
        done = command("resolve", "shelf:7", PYTHONPATH=f"{ROOT}:{tmp_path}")
    assert (done.returncode, "Found by sidecar" in done.stderr) == (0, True)

    (tmp_path / "shelf.py").write_text("")
    broken = command("resolve", "shelf:7", PYTHONPATH=f"{ROOT}:{tmp_path}")
    assert broken.stderr.startswith("error: The plug-in shelf (shelf:scheme) cannot be loaded")


def test_importing_the_package_loads_nothing_else():
    code = "import sys, ldserver; print([name for name in sys.modules if name.startswith('ldserver.')])"
    assert (
        subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout
        == "[]\n"
    )
    assert all(getattr(ldserver, name).__name__ == name for name in ldserver.__all__)


def test_the_service_finds_an_imported_record_by_any_spelling(shared_repo):
    record = shared_repo.imported(MAP)
    for text in (spelling.format(DOI.lower()).strip() for spelling in SPELLINGS):
        for path in (quote(text, safe=":/"), quote(text, safe=""), quote(quote(text, safe=""))):
            response = shared_repo.web.get(f"/resolve/{path}", headers={"Accept": "text/turtle"})
            assert (response.status_code, response.headers["vary"]) == (303, "Accept")
            assert response.headers["location"] == f"{shared_repo.url}/records/{record}.ttl"


def test_the_service_finds_our_own_addresses_but_no_draft(shared_repo, record):
    url = shared_repo.url
    for text, target in (
        (record, ""),
        (f"{url}/id/{record}", ""),
        (f"{url}/records/{record}/files/counts.csv", ""),
        (f"{url}/records/{record}/versions/1/file/counts.csv", "/versions/1"),
        (f"{url}/records/{record}/versions/1", "/versions/1"),
    ):
        assert (
            shared_repo.web.get(f"/resolve/{text}").headers["location"] == f"{url}/records/{record}{target}"
        )

    by_url = shared_repo.imported(MAP.replace(f"https://doi.org/{DOI}", "https://example.org/view?id=7"))
    assert shared_repo.web.get("/resolve/http://EXAMPLE.org/view?id=7").headers["location"].endswith(by_url)

    draft = shared_repo.imported(SAMPLES / "map.ttl", publish=False)
    for text in (draft, f"{url}/id/{draft}", "10.5072/elsewhere", ""):
        refused(shared_repo.web.get(f"/resolve/{text}"), 404)


def test_the_service_resolves_foreign_identifiers_only_through_the_guard(
    tmp_path, shared_repo, record, doi_org
):
    doi_org.registered[DOI.lower()] = f"{shared_repo.url}/id/{record}"
    settings, wants_map = (
        {"resolve_foreign": True, "doi_resolver": doi_org.url},
        {"Accept": "application/ld+json"},
    )

    with running(tmp_path / "guarded", **settings) as repo:
        assert "private network" in refused(repo.web.get(f"/resolve/{DOI}", headers=wants_map), 422)
        assert not doi_org.requests

    with running(tmp_path / "allowed", outbound_allow="127.0.0.1", **settings) as repo:
        assert ok(repo.web.get(f"/resolve/{DOI}", headers=wants_map))["describes"]["title"] == "Mayflies"
        assert repo.web.get(f"/resolve/{DOI}").headers["location"] == f"{doi_org.url}/{DOI}"
        assert ok(repo.web.get(f"/resolve/{shared_repo.url}/id/{record}"))["@type"] == "ResourceMap"
        refused(repo.web.get("/resolve/10.5072/unregistered", headers=wants_map), 404)
