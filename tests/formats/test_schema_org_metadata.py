"""What schema.org, RO-Crate, Croissant and bags say of a dataset, as we read them and as we write them."""

import dataclasses
import json

import extruct
import pyshacl
import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from ldserver.formats.croissant import writer as croissant_writer
from ldserver.formats.describe import describe
from ldserver.formats.licences import known_licence
from ldserver.formats.mapping.statements import to_statements
from ldserver.formats.reading.source import InputFile
from ldserver.formats.registry import read_publications
from ldserver.formats.ro_crate import writer as ro_crate_writer
from ldserver.formats.schema_org import writer as schema_org_writer
from ldserver.formats.schema_org.kinds import RELATIONS
from ldserver.model.iris import SCHEMA
from ldserver.model.metadata.dataset import (
    Agent,
    Date,
    Funding,
    Organisation,
    Relation,
    ResourceType,
    Rights,
    Subject,
    Title,
)
from ldserver.model.metadata.identifiers import typed_identifier
from ldserver.model.metadata.places import Bounds, Place
from ldserver.services.publishing.published import read_published
from tests.support import corpus, ok, validators
from tests.support.formats import CC_BY, ORCID, fetch
from tests.support.random_metadata import PARTS, only, random_metadata, unordered, without

ROR = "https://ror.org/05gq02987"
CC0 = "https://creativecommons.org/publicdomain/zero/1.0/"
SUFFIXES = (".schemaorg.jsonld", "/ro-crate-metadata.json", ".croissant.jsonld")
BROWN = {"@type": "Organization", "@id": ROR, "name": "Brown University"}
RICH = {
    "name": "Newt counter",
    "@type": "Dataset",
    "description": "Counts of newts in twelve ponds, made by torchlight each spring.",
    "datePublished": "2015-04-01",
    "version": "3.1",
    "creator": [
        {"@type": "Person", "@id": ORCID, "givenName": "Josiah", "familyName": "Carberry", "affiliation": BROWN},
        {"@type": "Organization", "name": "Fish, Wildlife and Parks"},
    ],
    "contributor": {"@type": "Role", "roleName": "Data curator", "contributor": "Roe, Al"},
    "keywords": ["newts", {"@type": "DefinedTerm", "name": "Ponds", "url": "https://example.org/ponds"}],
    "inLanguage": "cy",
    "temporalCoverage": "2012-03/..",
    "spatialCoverage": {"@type": "Place", "name": "Fiji", "geo": {"@type": "GeoShape", "box": "-21 176 -12 -178"}},
    "funding": {"@type": "MonetaryGrant", "identifier": "007", "name": "Ponds", "funder": BROWN},
    "citation": "https://doi.org/10.5072/paper",
    "license": [CC_BY, {"@type": "CreativeWork", "name": "House licence", "url": "https://example.org/house"}],
}  # fmt: skip


def document(**properties):
    return json.dumps({"@context": "https://schema.org/", "@type": "Dataset", "name": "Ponds", **properties})


def crate(root, *entities):
    descriptor = {"@id": "ro-crate-metadata.json", "@type": "CreativeWork", "about": {"@id": "./"}}
    graph = [descriptor, {"@id": "./", "@type": "Dataset", "name": "Ponds", **root}, *entities]
    return json.dumps({"@context": "https://w3id.org/ro/crate/1.1/context", "@graph": graph})


def meaning(text):
    (source_record,) = read_publications(InputFile(text.encode()))
    return describe(source_record.statements)


def metadata_of(repo, record):
    return read_published(repo.server.repository, record).export.metadata


def test_agents_keep_their_kind_names_identifiers_affiliations_and_order():
    orcid = {
        "@type": "PropertyValue",
        "propertyID": "https://registry.identifiers.org/registry/orcid",
        "value": "0000-0002-1825-0097",
    }
    josiah = {"@type": "Person", "givenName": "Josiah", "familyName": "Carberry", "identifier": orcid}
    creators = [
        {"@type": "Person", "givenName": "Jo", "familyName": "Doe"},
        {"@type": "Role", "roleName": "Author", "creator": josiah | {"affiliation": [BROWN, "Pondwatch"]}},
        {"@type": "Organization", "name": "Lakewatch, Leeds"},
    ]
    found = meaning(document(creator={"@list": creators}, contributor=RICH["contributor"]))

    affiliations = (Organisation("Brown University", typed_identifier(ROR)), Organisation("Pondwatch"))
    assert found.creators == (
        Agent("Doe, Jo", "person", "Jo", "Doe"),
        Agent("Carberry, Josiah", "person", "Josiah", "Carberry", (typed_identifier(ORCID),), affiliations),
        Agent("Lakewatch, Leeds", "organisation"),
    )
    assert found.contributors == (Agent("Roe, Al", "person", "Al", "Roe", role="DataCurator"),)


def test_a_person_who_is_described_once_is_whole_wherever_they_are_credited():
    found = meaning(document(author=RICH["creator"][0], creator={"@id": ORCID}, contributor={"@id": ORCID}))
    assert found.creators == found.contributors
    assert [item.name for item in found.creators[0].affiliations] == ["Brown University"]


@pytest.mark.parametrize(
    ("geo", "place"),
    [
        ({"latitude": 52, "longitude": "5.5"}, Place(point=(5.5, 52))),
        ({"latitude": 91, "longitude": 3}, None),
        ({"box": "-21 176 -12 -178"}, Place(box=Bounds(176, -178, -21, -12))),
        ({"box": "1,2 3,4"}, Place(box=Bounds(2, 4, 1, 3))),
        ({"box": "1 2 3"}, None),
        ({"box": "nan inf 1 2"}, None),
        ({"line": "1 2 3 4"}, Place(shapes=("LINESTRING(2 1, 4 3)",))),
        ({"polygon": "46 10 46 12 48 11"}, Place(shapes=("POLYGON((10 46, 12 46, 11 48, 10 46))",))),
        (
            [{"latitude": 1, "longitude": 2}, {"latitude": 3, "longitude": 4}],
            Place(point=(2, 1), shapes=("POINT(4 3)",)),
        ),
    ],
)
def test_coordinates_are_read_latitude_first(geo, place):
    found = meaning(document(spatialCoverage={"@type": "Place", "geo": geo}))
    assert found.places == ((place,) if place else ())


DOI = typed_identifier("10.5072/paper")
TERM = {"@type": "DefinedTerm", "name": "Ponds", "termCode": "7", "inDefinedTermSet": "https://example.org/s"}
GRANT = {"@type": "MonetaryGrant", "identifier": {"name": "Award", "value": "007"}, "funder": BROWN}
FUNDING = (Funding(Organisation("Brown University", typed_identifier(ROR)), "007"),)


@pytest.mark.parametrize(
    ("properties", "part", "expected"),
    [
        ({"keywords": "newts, ponds"}, "subjects", (Subject("newts"), Subject("ponds"))),
        ({"keywords": "Depth, water; Ice"}, "subjects", (Subject("Depth, water"), Subject("Ice"))),
        ({"keywords": TERM}, "subjects", (Subject("Ponds", scheme_uri="https://example.org/s", code="7"),)),
        ({"temporalCoverage": "2012-03/.."}, "dates", (Date("Coverage", "2012-03/"),)),
        ({"funder": BROWN, "funding": GRANT}, "funding", FUNDING),
        ({"funder": GRANT}, "funding", FUNDING),
        ({"@type": "SoftwareSourceCode"}, "resource_type", ResourceType("Software")),
        ({"additionalType": "Field notes"}, "resource_type", ResourceType(detail="Field notes")),
        ({"version": 3}, "version", "3"),
        ({"license": "afl-3.0"}, "licences", (known_licence("AFL-3.0"),)),
        (
            {"license": RICH["license"]},
            "licences",
            (known_licence(CC_BY), Rights("House licence", "https://example.org/house")),
        ),
        ({"isBasedOn": DOI.url}, "relations", (Relation("IsDerivedFrom", DOI),)),
        (
            {
                "citation": {
                    "@type": "ScholarlyArticle",
                    "name": "On newts",
                    "identifier": "doi:10.5072/paper",
                }
            },
            "relations",
            (Relation("References", DOI, "On newts", "Text"),),
        ),
        (
            {"identifier": {"@type": "PropertyValue", "propertyID": "Shelf mark", "value": "II.4"}},
            "other_identifiers",
            (typed_identifier("II.4", "Shelf mark"),),
        ),
        (
            {"name": [{"@value": "Ponds", "@language": "en"}, {"@value": "Mares", "@language": "fr"}]},
            "titles",
            (Title("Ponds", language="en"), Title("Mares", language="fr")),
        ),
        ({"isAccessibleForFree": False}, "access_right", "restricted"),
    ],
)
def test_a_property_is_read_as_what_it_means(properties, part, expected):
    assert getattr(meaning(document(**properties)), part) == expected


def test_a_catalogue_is_neither_an_author_nor_a_publisher_without_a_name(shared_repo, slug):
    catalogue = {"@id": "https://catalogue.example.org", "@type": "DataCatalog"}
    record = shared_repo.imported(document(includedInDataCatalog=catalogue), slug)

    written = fetch(shared_repo, record, ".schemaorg.jsonld").json()
    assert "creator" not in written
    assert written["publisher"] == {
        "@type": "Organization",
        "name": shared_repo.server.repository.site.name,
    }


def test_dataverses_export_of_a_draft_is_not_published():
    (source_record,) = read_publications(InputFile(document(version="DRAFT").encode()))
    assert source_record.unpublished_state == "DRAFT"


def test_the_work_is_chosen_from_a_graph_that_also_describes_the_site():
    kinds = ("Organization", "ImageObject", "Article")
    graph = {"@context": "https://schema.org/", "@graph": [{"@type": kind, "name": kind} for kind in kinds]}
    found = meaning(json.dumps(graph))
    assert (found.title, found.resource_type) == ("Article", ResourceType("Text"))


def test_a_workflow_crate_is_credited_to_the_workflows_creator_but_a_run_is_not():
    root = {"mainEntity": {"@id": "main.nf"}, "hasPart": [{"@id": "main.nf"}]}
    workflow = {"@id": "main.nf", "@type": ["File", "ComputationalWorkflow"], "creator": {"@id": "#jo"}}
    person = {"@id": "#jo", "@type": "Person", "givenName": "Jo", "familyName": "Doe"}

    found = meaning(crate(root, workflow, person))
    assert found.creators == (Agent("Doe, Jo", "person", "Jo", "Doe"),)
    assert found.resource_type == ResourceType("Workflow")
    run = meaning(crate(root, workflow, person, {"@id": "#run", "@type": "CreateAction"}))
    assert (run.creators, run.resource_type) == ((), None)


def test_a_file_with_only_a_relative_address_is_listed(shared_repo, slug):
    file = {
        "@type": "cr:FileObject",
        "name": "newts.csv",
        "contentUrl": "data/newts.csv",
        "contentSize": "12 B",
    }
    context = {"@vocab": "https://schema.org/", "cr": "http://mlcommons.org/croissant/"}
    record = shared_repo.imported(document(**{"@context": context}, distribution=[file]), slug)

    listed = fetch(shared_repo, record, ".schemaorg.jsonld").json()["distribution"]
    assert listed == [{"@type": "DataDownload", "name": "newts.csv", "contentSize": 12}]


@pytest.fixture(scope="module")
def rich(shared_repo):
    """A record with an open file that has a licence of its own."""
    record = shared_repo.imported(document(**RICH, author=RICH["creator"]), publish=False)
    shared_repo.upload(record, "counts.csv", b"newts\n3\n")
    shared_repo.annotate(record, {"license": CC0}, path="counts.csv")
    return shared_repo.publish(record)


def test_schema_org_states_every_part_and_the_page_embeds_the_same(shared_repo, rich):
    written = fetch(shared_repo, rich, ".schemaorg.jsonld").json()
    brown = BROWN | {"identifier": ROR}
    josiah = RICH["creator"][0] | {"name": "Carberry, Josiah", "identifier": ORCID, "affiliation": brown}

    assert written["creator"] == [josiah, RICH["creator"][1]]
    assert written["funding"] == [RICH["funding"] | {"funder": brown}]
    assert (written["version"], written["datePublished"]) == ("3.1", "2015-04-01")
    assert written["keywords"] == RICH["keywords"]
    for name in ("spatialCoverage", "temporalCoverage", "inLanguage", "citation"):
        assert written[name] == [RICH[name]]
    assert written["isAccessibleForFree"] is True
    assert [file["license"] for file in written["distribution"]] == [CC0]
    page = fetch(shared_repo, rich, "", headers={"Accept": "text/html"}).text
    assert extruct.extract(page, syntaxes=["json-ld"])["json-ld"] == [written]


def test_the_crate_and_croissant_are_valid_with_every_part(shared_repo, rich):
    found = validators.valid_crate(fetch(shared_repo, rich, "/ro-crate-metadata.json").content)
    assert found.root_dataset["creator"][0]["affiliation"].id == ROR
    assert [file["license"].id for file in found.data_entities] == [CC0]

    croissant = validators.valid_croissant(fetch(shared_repo, rich, ".croissant.jsonld").content)
    assert [creator.name for creator in croissant.creators] == [
        "Carberry, Josiah",
        "Fish, Wildlife and Parks",
    ]


@pytest.mark.parametrize("shapes", corpus("shapes/soso/soso_common*.ttl", "shapes/soso/googleRequired.ttl"))
def test_schema_org_fits_the_shapes_of_science_on_schema_org(shared_repo, rich, shapes):
    graph = rdflib.Graph().parse(data=fetch(shared_repo, rich, ".schemaorg.jsonld").text, format="json-ld")
    assert len(list(graph.subjects(rdflib.RDF.type, rdflib.URIRef(SCHEMA + "Dataset")))) == 1
    conforms, _, report = pyshacl.validate(
        graph, shacl_graph=rdflib.Graph().parse(shapes), allow_warnings=True
    )
    assert conforms, report


def test_software_is_not_written_as_a_dataset(shared_repo, slug):
    record = shared_repo.imported(document(**{"@type": "SoftwareSourceCode"}), slug)
    assert fetch(shared_repo, record, ".schemaorg.jsonld").json()["@type"] == "SoftwareSourceCode"


@pytest.mark.parametrize(
    ("access", "conditions"),
    [
        ({"restricted": True}, "Restricted access."),
        ({"embargo": "2999-01-01"}, "Embargoed until 2999-01-01."),
    ],
)
def test_a_closed_file_and_its_dataset_are_not_accessible_for_free(shared_repo, access, conditions):
    record = shared_repo.draft()
    shared_repo.upload(record, "closed.csv", b"1\n")
    shared_repo.publish(record)
    ok(shared_repo.api.patch(f"/records/{record}/files/closed.csv", json=access))

    for suffix in SUFFIXES:
        written = fetch(shared_repo, record, suffix).json()
        entities = written["@graph"][1:3] if "@graph" in written else [written, *written["distribution"]]
        stated = [(entity["isAccessibleForFree"], entity["conditionsOfAccess"]) for entity in entities]
        assert stated == [(False, conditions)] * 2


def test_our_own_bag_is_imported_as_the_same_description(shared_repo, rich, slug):
    copy = shared_repo.imported(fetch(shared_repo, rich, ".zip").content, slug)
    assert metadata_of(shared_repo, copy) == metadata_of(shared_repo, rich)


def _identifiers_sorted(agent):
    return replace(agent, identifiers=tuple(sorted(agent.identifiers, key=repr)))


def _held_relation(relation):
    """A relation becomes the one that its property is read as, and `sameAs` holds only a URL."""
    nearest = next((kinds[0] for kinds in RELATIONS.values() if relation.type in kinds), None)
    if nearest != "IsIdenticalTo":
        return Relation(nearest, relation.identifier, relation.citation)
    if relation.identifier and relation.identifier.url:
        return Relation(nearest, relation.identifier)
    return Relation(None, relation.identifier, relation.citation)


def _held(metadata):
    """What schema.org's properties can hold of a description."""
    parts = "publisher version subjects languages places variables funding licences"
    kept = replace(
        only(metadata, *parts.split(), "resource_type", "access_right", "embargo_end"),
        titles=(Title(metadata.title),),
        creators=tuple(map(_identifiers_sorted, metadata.creators)),
        contributors=tuple(map(_identifiers_sorted, metadata.contributors)),
        descriptions=tuple(metadata.descriptions_of("Methods")),
        dates=tuple(item for item in metadata.dates if item.kind == "Coverage"),
        relations=tuple(map(_held_relation, metadata.relations)),
        rights=tuple(item for item in metadata.rights if item.uri),
    )
    return unordered(
        without(
            kept,
            Agent="language",
            Organisation="language",
            Description="language",
            Subject="language is_keyword",
            Rights="language identifier",
            Date="information",
            Place="inside",
        )
    )


def _own_uris(part):
    """Places and variables are known only by their `@id`, so no other thing may have the same."""
    return PARTS[part].map(
        lambda items: tuple(replace(item, uri=item.uri and f"{item.uri}/{part}") for item in items)
    )


@pytest.fixture(scope="module")
def export(shared_repo):
    return read_published(shared_repo.server.repository, shared_repo.published()).export


@pytest.mark.parametrize("writer", [schema_org_writer, ro_crate_writer, croissant_writer])
@settings(max_examples=25)
@given(
    random_metadata(places=_own_uris("places"), variables=_own_uris("variables"), related_items=st.just(()))
)
def test_a_random_description_comes_back(export, writer, metadata):
    version = replace(export.version, statements=tuple(to_statements(metadata)))
    export = dataclasses.replace(export, version=version)
    written = b"".join(writer.write(export))
    (source_record,) = read_publications(InputFile(written))
    found, expected = _held(describe(source_record.statements)), _held(export.metadata)

    if writer is ro_crate_writer:  # A crate's parts are its files.
        validators.valid_crate(written)
        relations = (
            replace(item, type=None) if item.type == "HasPart" else item for item in expected.relations
        )
        expected = unordered(replace(expected, relations=tuple(relations)))
    if writer is croissant_writer:  # Croissant requires a kind of each creator, and takes keywords as text.
        validators.valid_croissant(written)
        labels = [subject.label for subject in metadata.subjects]
        if len(set(labels)) == 1:  # One text alone is read as a list.
            labels = labels[0].split(";" if ";" in labels[0] else ",")
        subjects = tuple(Subject(label.strip()) for label in labels)
        expected = replace(expected, subjects=subjects, version=metadata.version or "1.0.0")
        found, expected = (unordered(without(item, Agent="kind")) for item in (found, expected))
    if expected.resource_type == ResourceType("Dataset"):  # It goes without saying.
        expected = replace(expected, resource_type=None)
    for part in expected.__struct_fields__:
        assert getattr(found, part) == getattr(expected, part)
    assert source_record.issued == export.metadata.published
