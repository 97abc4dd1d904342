"""Loading real metadata blocks, translations, definitions, thesauri and ontologies."""

import csv

import pytest

from tests.support import corpus, ok, refused
from tests.support.profiles import Space


def facts(path):
    with (path.parent.parent / "FACTS.tsv").open(encoding="utf-8") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        return next(row for row in rows if row["file"] == f"{path.parent.name}/{path.name}")


@pytest.mark.parametrize("path", corpus("dataverse-tsv/*/*.tsv"))
def test_a_real_block_loads_reloads_and_round_trips(space, other, path):
    if path.name == "localcontexts.tsv":
        assert refused(space.send(path), 400).startswith("Line 4, column 6 (fieldType)")
        return
    reply, expected = space.load(path), facts(path)
    assert (reply["terms"], reply["choices"]) == (int(expected["fields"]), int(expected["controlled_values"]))
    assert sum(term["block"] == expected["block_names"] for term in space.terms.values()) == reply["terms"]
    blocks = {block["name"]: block["label"] for block in ok(space.call("GET"))["blocks"]}
    assert f"\t{blocks[expected['block_names']]}".encode() in path.read_bytes()
    exported = space.export()
    space.load(path)
    other.load(exported)
    assert space.export() == other.export() == exported
    assert other.terms == space.terms


@pytest.mark.parametrize("folder", corpus("dataverse-tsv"))
def test_dataverse_records_read_the_same_before_or_after_their_blocks(shared_repo, folder):
    names = ("citation", "geospatial", "social_science", "astrophysics", "biomedical", "journals", "codemeta")
    blocks = [folder / f"iqss/{name}.tsv" for name in names]
    files = [*sorted(folder.glob("../dataverse-json/*.json")), *sorted(folder.glob("../ore/dataverse-6x-c*"))]
    early, late = Space(shared_repo), Space(shared_repo)
    for path in blocks:
        early.load(path)
    pairs = [
        [shared_repo.imported(path, space.slug, publish=False) for space in (early, late)] for path in files
    ]
    for path in blocks:
        late.load(path)
    defined = [
        {name: term["uri"] for name, term in space.terms.items() if not term["adopted"]}
        for space in (early, late)
    ]
    assert defined[0] == defined[1]
    for pair in pairs:
        first, second = ([entry["term"] for entry in shared_repo.entries(record)] for record in pair)
        assert first == second


@pytest.mark.parametrize("folder", corpus("dataverse-tsv"))
def test_real_translations(space, folder):
    space.load(folder / "iqss/citation.tsv")
    for language in ("fr", "ru"):
        assert (
            space.load(folder / f"properties/citation_{language}.properties", language=language)["choices"]
            > 100
        )
    assert space.terms["title"]["labels"].keys() == {"en", "fr", "ru"}
    assert space.choices("subject", q="sciences de l'agri")[0]["label"] == "Agricultural Sciences"


@pytest.mark.parametrize("path", corpus("clowder/v2-definitions/*", "imeji/metadataProfile.json"))
def test_real_clowder_and_imeji_definitions(space, path):
    before = len(space.terms)
    assert space.load(path)["terms"] == len(space.terms) - before > 0


@pytest.mark.parametrize("path", corpus("vocab/skos-*"))
def test_real_thesauri(space, path):
    space.define("Topic", type="dynamic")
    assert ok(space.send(path, "/terms/topic/choices/import"))["term"]["choice_count"] > 20
    assert any(item["label"].startswith("Data") for item in space.suggest("topic", "data")["suggestions"])


@pytest.mark.parametrize("path", corpus("vocab/dc*", "vocab/foaf.nq", "vocab/prov.ttl", "vocab/skos.ttl"))
def test_real_ontologies(space, shared_repo, path):
    assert (
        ok(shared_repo.api.put(f"{space.path}/vocabularies/theirs", content=path.read_bytes()))["terms"] > 20
    )
    name = ok(space.call("GET", "/vocabularies/theirs"))["terms"][0]["name"]
    ok(space.call("POST", "/vocabularies/theirs/pick", {"terms": [name]}))
    assert any(term["block"] == "theirs" for term in space.terms.values())
