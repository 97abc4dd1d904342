"""Importing InvenioRDM's and Zenodo's JSON. The records are made up."""

import json
from copy import deepcopy
from datetime import date

import pytest

from ldserver.formats.licences import known_licence
from ldserver.model.files import Access
from ldserver.model.metadata.dataset import (
    Agent,
    DatasetMetadata,
    Date,
    Description,
    Funding,
    Organisation,
    Relation,
    ResourceType,
    Subject,
    Title,
)
from ldserver.model.metadata.identifiers import TypedIdentifier
from ldserver.model.metadata.places import Place
from tests.support import corpus, ok, refused
from tests.support.imports import file_entries
from tests.support.readers import assert_imports_once, meaning, public_text, read, read_one

ORCID = TypedIdentifier("0000-0002-1825-0097", "ORCID")
ROR = TypedIdentifier("0524sp257", "ROR")
MD5 = "0123456789abcdef0123456789abcdef"
API = "https://rdm.example.org/api/records/abcde-12345"
RECORD = {
    "id": "abcde-12345",
    "links": {"self": API, "self_html": "https://rdm.example.org/records/abcde-12345"},
    "pids": {"doi": {"identifier": "10.5072/rdm", "provider": "datacite"}},
    "parent": {"pids": {"doi": {"identifier": "10.5072/all"}}},
    "access": {"record": "public", "files": "public", "embargo": {"active": False}},
    "files": {
        "enabled": True,
        "entries": {
            "newt counts.csv": {
                "key": "newt counts.csv",
                "size": 12,
                "checksum": f"md5:{MD5}",
                "mimetype": "text/csv",
            }
        },
    },
    "metadata": {
        "title": "Pond survey",
        "additional_titles": [{"title": "Teiche", "type": {"id": "translated-title"}, "lang": {"id": "deu"}}],
        "resource_type": {"id": "image-photo", "title": {"de": "Foto", "en": "Photo"}},
        "publication_date": "2015-06",
        "publisher": "Pond Press",
        "version": "1.10",
        "creators": [
            {
                "person_or_org": {
                    "type": "personal",
                    "given_name": "Jo",
                    "family_name": "Doe",
                    "identifiers": [{"scheme": "orcid", "identifier": ORCID.value}],
                },
                "affiliations": [{"id": ROR.value, "name": "Example University"}, {"name": "Pond Lab"}],
            },
            {"person_or_org": {"type": "organizational", "name": "Fish, Wildlife"}},
        ],
        "contributors": [
            {"person_or_org": {"type": "organizational", "name": "Archive"}, "role": {"id": "datacurator"}}
        ],
        "description": "<p>Newts</p>",
        "additional_descriptions": [{"description": "Nets", "type": {"id": "methods"}}],
        "subjects": [
            {"subject": "newts"},
            {"id": "https://example.org/ponds", "subject": "Ponds", "scheme": "Habitats"},
        ],
        "languages": [{"id": "eng"}],
        "dates": [{"date": "2014/2015", "type": {"id": "collected"}, "description": "Springs"}],
        "locations": {
            "features": [{"place": "Mill Pond", "geometry": {"type": "Point", "coordinates": [5.5, 52]}}]
        },
        "funding": [
            {
                "funder": {"id": ROR.value, "name": "The Trust"},
                "award": {
                    "number": "007",
                    "title": {"en": "Amphibians"},
                    "identifiers": [{"scheme": "url", "identifier": "https://example.org/007"}],
                },
            }
        ],
        "identifiers": [{"scheme": "arxiv", "identifier": "arXiv:2004.03688"}],
        "related_identifiers": [
            {
                "scheme": "doi",
                "identifier": "10.5072/paper",
                "relation_type": {"id": "issupplementto"},
                "resource_type": {"id": "publication-article"},
            }
        ],
        "references": [{"reference": "Roe (2001). Newts."}],
        "sizes": ["3 photos"],
        "formats": ["image/png"],
        "rights": [{"id": "cc-by-4.0"}],
    },
}
JO = Agent("Doe, Jo", "person", "Jo", "Doe", (ORCID,))
PAPER = Relation("IsSupplementTo", TypedIdentifier("10.5072/paper", "DOI"), resource_type="JournalArticle")


def test_every_part_of_an_inveniordm_record_is_understood():
    record = read_one(RECORD)
    affiliations = (Organisation("Example University", ROR), Organisation("Pond Lab"))
    assert (record.identifier, record.issued) == ("https://doi.org/10.5072/rdm", "2015-06")
    assert meaning(record) == DatasetMetadata(
        titles=(Title("Pond survey"), Title("Teiche", "TranslatedTitle", "de")),
        creators=(
            Agent("Doe, Jo", "person", "Jo", "Doe", (ORCID,), affiliations),
            Agent("Fish, Wildlife", "organisation"),
        ),
        contributors=(Agent("Archive", "organisation", role="DataCurator"),),
        publisher=Organisation("Pond Press"),
        version="1.10",
        resource_type=ResourceType("Image", "Photo"),
        descriptions=(Description("<p>Newts</p>"), Description("Nets", "Methods")),
        subjects=(Subject("newts"), Subject("Ponds", "https://example.org/ponds", "Habitats")),
        languages=("en",),
        dates=(Date("Collected", "2014/2015", "Springs"),),
        places=(Place("Mill Pond", point=(5.5, 52)),),
        funding=(Funding(Organisation("The Trust", ROR), "007", "Amphibians", "https://example.org/007"),),
        other_identifiers=(TypedIdentifier("2004.03688", "arXiv"),),
        relations=(
            PAPER,
            Relation("References", citation="Roe (2001). Newts."),
            Relation("IsVersionOf", TypedIdentifier("10.5072/all", "DOI")),
        ),
        sizes=("3 photos",),
        formats=("image/png",),
        licences=(known_licence("CC-BY-4.0"),),
        access_right="open",
    )
    (file,) = record.files
    assert (file.path, file.content.size, file.content.checksums) == ("newt counts.csv", 12, {"md5": MD5})
    assert file.content.url == f"{API}/files/newt%20counts.csv/content"


def test_every_part_of_a_zenodo_file_is_understood():
    record = read_one(
        {
            "title": "Newt counter",
            "upload_type": "publication",
            "publication_type": "thesis",
            "creators": [{"name": "Doe, Jo", "orcid": ORCID.value}],
            "contributors": [
                {"name": "Pond Trust, Leeds", "type": "Sponsor", "orcid": "0000-0002-1825-0098"}
            ],
            "keywords": ["newts"],
            "license": {"id": "cc-zero"},
            "grants": [{"id": "10.13039/501100000780::007"}],
            "locations": [{"place": "Mill Pond", "lat": 0, "lon": 5.5}],
            "dates": [{"start": "2014-03-01", "type": "Collected"}],
            "related_identifiers": [
                {
                    "identifier": "10.5072/paper",
                    "relation": "isSupplementTo",
                    "resource_type": "publication-article",
                },
                {"identifier": "10.5072/twin", "relation": "isAlternateIdentifier"},
            ],
        }
    )
    funder = Organisation("", TypedIdentifier("10.13039/501100000780", "Crossref Funder ID"))
    assert meaning(record) == DatasetMetadata(
        titles=(Title("Newt counter"),),
        creators=(JO,),
        contributors=(Agent("Pond Trust, Leeds", role="Sponsor"),),
        resource_type=ResourceType("Dissertation"),
        subjects=(Subject("newts"),),
        dates=(Date("Collected", "2014-03-01/"),),
        places=(Place("Mill Pond", point=(5.5, 0)),),
        funding=(Funding(funder, "007"),),
        other_identifiers=(TypedIdentifier("10.5072/twin", "DOI"),),
        relations=(PAPER,),
        licences=(known_licence("CC0-1.0"),),
    )
    assert [warning.code for warning in record.warnings] == ["invalid_identifier"]


def _zenodo(**metadata):
    files = [
        {"key": "a.csv", "size": 1, "checksum": f"md5:{MD5}", "links": {"self": f"{API}/files/a.csv/content"}}
    ]
    return {"conceptrecid": "1", "metadata": {"title": "Ponds", **metadata}, "files": files}


def _embargoed(**embargo):
    return RECORD | {"access": {"record": "public", "files": "restricted", "embargo": embargo}}


@pytest.mark.parametrize(
    ("data", "access"),
    [
        (RECORD, Access()),
        (_embargoed(active=False, until="2001-01-01"), Access(restricted=True)),
        (_embargoed(active=True, until="2140-01-01"), Access(embargo=date(2140, 1, 1))),
        (_embargoed(active=True), Access(restricted=True)),
        (
            RECORD | {"files": {"entries": {"a": {"key": "a", "access": {"hidden": True}}}}},
            Access(restricted=True),
        ),
        (_zenodo(access_right="open"), Access()),
        (_zenodo(access_right="closed"), Access(restricted=True)),
        (_zenodo(access_right="restricted"), Access(restricted=True)),
        (_zenodo(access_right="embargoed", embargo_date="2140-01-01"), Access(embargo=date(2140, 1, 1))),
        (_zenodo(access_right="embargoed", embargo_date="soon"), Access(restricted=True)),
    ],
)
def test_a_file_is_as_closed_as_at_its_source(data, access):
    record = read_one(data)
    assert record.access_to(record.files[0]) == access


@pytest.mark.parametrize(
    ("data", "state"),
    [
        (RECORD | {"status": "published", "is_published": True, "is_draft": False}, None),
        (RECORD | {"is_published": False}, "draft"),
        (RECORD | {"status": "published", "is_published": True, "is_draft": True}, "draft"),
        (RECORD | {"status": "in_review"}, "in_review"),
        (RECORD | {"deletion_status": {"is_deleted": True}}, "deleted"),
        (RECORD | {"access": {"record": "restricted", "files": "restricted"}}, "restricted"),
        (_zenodo() | {"state": "done", "submitted": True}, None),
        (_zenodo() | {"state": "unsubmitted", "submitted": False}, "unsubmitted"),
    ],
)
def test_what_the_public_cannot_see_at_its_source_stays_a_draft(data, state):
    assert read_one(data).unpublished_state == state


def test_owners_notes_links_and_addresses_are_never_published(repo):
    data = deepcopy(RECORD) | {"internal_notes": [{"note": "secret note"}], "owners": ["secret owner"]}
    data["links"]["self"] += "?token=secret"
    data["parent"]["access"] = {"owned_by": {"user": "secret"}, "links": [{"token": "secret"}]}
    data["parent"]["communities"] = {"entries": [{"slug": "secret", "access": {"visibility": "restricted"}}]}
    data["metadata"]["_internal_notes"] = [{"note": "secret"}]
    data["custom_fields"] = {"lab:contact": "secret@example.org", "lab:boat": "Tadpole"}
    reply = ok(repo.send(json.dumps(data)))
    text = public_text(repo, reply["records"][0]["id"])
    assert "Tadpole" in text
    assert "secret" not in text
    assert any("internal_notes" in warning and "owners" in warning for warning in reply["warnings"])


def test_a_page_of_hits_gives_a_record_for_each_and_finds_them_again(repo):
    other = deepcopy(RECORD) | {"pids": {}}
    page = {"hits": {"hits": [RECORD, other], "total": 30}}
    first = ok(repo.send(json.dumps(page)))
    assert "This page has 2 of the search's 30 hits. Import the other pages too." in first["warnings"]
    assert list(file_entries(repo, first["records"][0]["id"])) == ["newt counts.csv"]
    other["metadata"]["title"] = "Lake survey"
    again = ok(repo.send(json.dumps(page)))["records"]
    assert [item["id"] for item in again] == [item["id"] for item in first["records"]]
    assert [item["outcome"] for item in again] == ["unchanged", "updated"]
    assert "no hits" in refused(repo.send('{"hits": {"hits": [], "total": 0}}'), 400)


def test_a_value_of_the_wrong_type_is_kept_and_is_no_error():
    metadata = RECORD["metadata"] | {"version": {"major": 2}, "funding": "The Trust", "dates": [True]}
    (record,) = read(RECORD | {"metadata": metadata, "files": 3})
    kept = {item.term.rpartition("/")[2] for item in record.statements if "/inveniordm/" in item.term}
    assert kept == {"version", "funding", "dates"}


@pytest.mark.parametrize("path", corpus("replies/invenio/*.json"))
def test_real_records(repo, path):
    stated = json.loads(path.read_bytes())["metadata"]
    names = [item.get("person_or_org", item)["name"] for item in stated["creators"]]
    assert [agent.name for agent in meaning(read_one(path)).creators] == names
    assert_imports_once(repo, path)
