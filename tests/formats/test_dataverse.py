"""Reading Dataverse JSON, and reading and writing Dataverse metadata blocks (TSV)."""

import csv
import io

import pytest

from tests.support import DCTERMS, SAMPLES, ok, refused
from tests.support.formats import DATAVERSE
from tests.support.profiles import Space, block

CONTROLLED = {"name": "texture", "allowControlledVocabulary": "TRUE"}
TEXTURES = [("texture", "Clay", "c", "0", "argile"), ("texture", "Sand", "s", "1")]
SOIL = block(
    {"name": "depth", "title": "Profondeur mesurée", "fieldType": "int", "description": "Sous l’herbe, à nu"},
    CONTROLLED,
    {"name": "pit", "fieldType": "none", "allowmultiples": "TRUE", "displayFormat": ";"},
    {"name": "pitCode", "parent": "pit", "required": "TRUE", "displayFormat": "#NAME: #VALUE"},
    {"name": "pitMail", "parent": "pit", "fieldType": "EMAIL"},
    values=TEXTURES,
)


def test_every_column_is_honoured(space, shared_repo):
    flags = dict.fromkeys(("advancedSearchField", "allowmultiples", "facetable", "displayoncreate"), "true")
    ph = {
        "name": "ph",
        "description": "Acidity",
        "watermark": "7.0",
        "fieldType": "float",
        "displayOrder": "9",
    }
    reply = space.load(
        block(ph | flags | {"required": "True", "displayFormat": "pH #VALUE"}, {"name": "note"})
    )
    assert reply == {"terms": 2, "choices": 0, "warnings": []}
    expected = {"label": "Ph", "definition": "Acidity", "watermark": "7.0", "type": "float", "block": "soil"}
    expected |= dict.fromkeys(("advanced_search", "multiple", "facetable", "on_create", "required"), True)
    assert space.terms["ph"].items() >= (expected | {"display_format": "pH #VALUE"}).items()
    assert list(space.terms)[-2:] == ["note", "ph"]


def test_field_uris_follow_dataverses_rule(space, shared_repo):
    space.load(block({"name": "a"}, {"name": "b", "termURI": "https://example.org/b"}))
    space.load(block({"name": "c"}, name="rock", uri="https://example.org/rock-"))
    uris = [space.terms[name]["uri"] for name in "abc"]
    assert uris == [f"{shared_repo.url}/schema/soil#a", "https://example.org/b", "https://example.org/rock-c"]


def as_csv(text, delimiter):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows(line.split("\t") for line in text.splitlines())
    return out.getvalue().encode()


@pytest.mark.parametrize(
    "data",
    [
        SOIL.encode("utf-16"),
        SOIL.encode("utf-16-le"),
        SOIL.encode("utf-8-sig"),
        SOIL.encode("cp1252"),
        SOIL.replace("\n", "\r").encode(),
        SOIL.replace("\n", "\t\t\r\n\t\t\t\r\n\r\n").encode(),
        ("Soil block, draft 3\t\t\nKept by\tthe lab\n\n" + SOIL).encode(),
        SOIL.replace("#datasetField", "#DATASETFIELD").replace("fieldType", " FieldType ").encode(),
        SOIL.replace("\tdisplayName", "   displayName").replace("\tValue", "\t").encode(),
        as_csv(SOIL, ","),
        as_csv(SOIL, ";"),
    ],
    ids=[
        "utf-16",
        "unmarked",
        "bom",
        "cp1252",
        "cr",
        "blank",
        "title",
        "case",
        "headings",
        "commas",
        "semicolons",
    ],
)
def test_the_way_a_file_was_saved_makes_no_difference(space, other, data):
    space.load(SOIL)
    other.load(data)
    assert other.snapshot() == space.snapshot()


def test_a_quoted_cell_may_hold_a_line_break(space):
    space.load(
        block({"name": "a", "description": '"One ""line"",\r\nand another"'}, {"name": "b", "title": '"B'})
    )
    assert space.terms["a"]["definition"] == 'One "line",\nand another'
    assert space.terms["b"]["label"] == '"B'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (block({"name": "a"}, {"name": "b", "description": "cut\nshort"}), "Line 5, column 5 (watermark)"),
        (block({"name": "a"}).replace("\tFALSE\t\tsoil\t", ""), "Line 4, column 14 (required)"),
        (
            block({"name": "a", "parent": "b"}, {"name": "b", "parent": "a"}),
            "Line 5, column 15 (parent): the parents",
        ),
        (
            block({"name": "a"}, {"name": "b", "parent": "z"}),
            "Line 5, column 15 (parent): the file has no field “z”",
        ),
        (block({"name": "a", "fieldType": "colour"}), "Line 4, column 6 (fieldType): “colour”"),
        (block({"name": "a"}, {"name": "a"}), "line 4 already defines"),
        (block({"name": "a b"}), "Line 4, column 2 (name)"),
        (block({"name": "a", "metadatablock_id": "rock"}), "has a block “rock”"),
        (block({"name": "a"}, values=[("z", "Clay")]), "Line 6, column 2 (DatasetField)"),
        (block({"name": "a"}).replace("#datasetField", "#fields"), "Line 3, column 1: a section is"),
        ("name,title\na,A\n", "defines no terms"),
    ],
)
def test_a_broken_block_is_refused_with_its_line_and_stores_nothing(space, text, expected):
    before = space.terms
    assert expected in refused(space.send(text), 400)
    assert space.terms == before


def test_a_loaded_term_is_found_by_search_at_once(space, shared_repo):
    space.load(block({"name": "horizon"}, name="live"))
    record = space.published(horizon="Bt2")
    query = {"term": space.terms["horizon"]["uri"], "op": "eq", "value": "Bt2"}
    assert [hit["id"] for hit in ok(shared_repo.api.get("/search", params=query))["hits"]] == [record]


def test_a_controlled_field_with_no_values_is_free_text(space):
    assert "controlled but has no values" in space.load(block(CONTROLLED))["warnings"][0]
    space.published(texture="Loam")


def test_a_controlled_field_reloaded_as_free_text_keeps_its_values(space, shared_repo):
    space.load(block(CONTROLLED, values=TEXTURES))
    old = space.draft(texture="argile")
    assert "not one of the choices" in refused(
        shared_repo.api.post(f"/records/{space.draft(texture='Loam')}/publish"), 422
    )
    space.load(block({"name": "texture"}))
    assert shared_repo.aggregation(space.published(texture="Loam"))["texture"] == "Loam"
    assert shared_repo.aggregation(shared_repo.publish(old))["texture"] == "Clay"


def test_reloading_updates_in_place(space, shared_repo):
    space.load(SOIL)
    record, before = space.draft(texture="Clay", depth=3), space.choices("texture")
    moved = {"name": "depth", "title": "Depth", "fieldType": "int", "termURI": "https://example.org/depth"}
    reply = space.load(block(moved, CONTROLLED, values=[("texture", "Heavy clay", "c", "0")]))
    assert [choice["iri"] for choice in space.choices("texture")] == [choice["iri"] for choice in before]
    assert shared_repo.values(record, "texture") == ["Heavy clay"]
    assert {entry["term"]: entry["value"] for entry in shared_repo.entries(record)}[
        "https://example.org/depth"
    ] == 3
    assert "keeps choices that the file lacks: Sand" in reply["warnings"][0]
    assert "keeps fields that the file lacks: pit, pitCode, pitMail" in reply["warnings"][1]


def test_a_reload_that_narrows_a_field_needs_confirmation(space, shared_repo):
    space.load(block({"name": "tool", "allowmultiples": "TRUE"}))
    record = space.draft(tool=["Auger", "Spade"])
    assert "remove 1 value" in refused(space.send(block({"name": "tool"})), 409)
    space.load(block({"name": "tool"}), confirm=1)
    assert shared_repo.values(record, "tool") == ["Auger"]


def test_another_blocks_field_is_never_taken_over(space):
    space.load(block({"name": "depth", "fieldType": "int"}))
    first = space.terms["depth"]
    warnings = space.load(block({"name": "depth"}, name="sea"))["warnings"]
    assert space.terms["depth"] == first
    assert space.terms["seaDepth"]["label"] == "Depth (sea)"
    assert len(warnings) == 2


def test_siblings_that_share_a_uri_get_their_own(space):
    shared = {"termURI": "https://example.org/place"}
    for _ in range(2):
        space.load(block({"name": "site"} | shared, {"name": "region"} | shared))
        assert space.terms["site"]["uri"] == space.terms["region"]["subproperty_of"] == shared["termURI"]
        assert space.terms["region"]["uri"].endswith("/schema/soil#region")


def test_a_core_uri_binds_and_a_reserved_one_gives_way(space):
    author = {"name": "author", "fieldType": "none", "allowmultiples": "TRUE", "termURI": DCTERMS + "creator"}
    space.load(
        block(
            author, {"name": "orcid", "parent": "author"}, {"name": "code", "termURI": DCTERMS + "identifier"}
        )
    )
    terms = space.terms
    assert (terms["creator"]["label"], terms["orcid"]["parent"]) == ("Author", "creator")
    assert terms["code"]["subproperty_of"] == DCTERMS + "identifier" != terms["code"]["uri"]
    space.published(code="7")


def test_a_default_term_makes_way_for_a_field(space):
    warnings = space.load(block({"name": "location", "termURI": "https://example.org/where"}))["warnings"]
    assert (space.terms["location"]["label"], space.terms["contextLocation"]["type"]) == (
        "Location",
        "location",
    )
    assert warnings == ["The default term location now has the name contextLocation."]


def test_a_block_adopts_the_terms_of_records_that_came_first(space, shared_repo):
    record = shared_repo.imported(SAMPLES / "dataverse.json", space.slug)
    before = [entry["value"] for entry in shared_repo.entries(record)]
    assert space.terms["dsDescription"]["view_only"]
    parent = {
        "name": "dsDescription",
        "title": "Abstract",
        "fieldType": "none",
        "termURI": "https://example.org/a",
    }
    space.load(block(parent, {"name": "dsDescriptionValue", "parent": "dsDescription"}, name="citation"))
    assert not space.terms["dsDescription"]["view_only"]
    assert [entry["value"] for entry in shared_repo.entries(record)] == before
    assert "https://example.org/a" in [entry["term"] for entry in shared_repo.entries(record)]


def test_a_block_with_an_alias_reaches_only_that_space(space, shared_repo):
    chosen, passed_over = Space(shared_repo, parent=space.slug), Space(shared_repo, parent=space.slug)
    inner = Space(shared_repo, parent=chosen.slug)
    assert "is meant for" in space.load(block({"name": "depth"}, alias=chosen.slug.upper()))["warnings"][0]
    assert ["depth" in item.terms for item in (space, chosen, inner, passed_over)] == [
        True,
        True,
        True,
        False,
    ]


def test_a_translation_adds_labels_and_outlasts_a_reload(space, shared_repo):
    space.load(SOIL)
    text = (
        "# Français\nmetadatablock.name=soil\nmetadatablock.displayName=\\u00c9tude du sol\n"
        "datasetfieldtype.pit.title = Fosse \\\n   pédologique\ncontrolledvocabulary.texture.clay:Argile\n"
        "datasetfieldtype.gone.title=Parti\n"
    )
    assert "language" in refused(space.send(text), 422)
    assert "datasetfieldtype.gone.title" in space.load(text.encode("latin-1"), language="fr")["warnings"][-1]
    space.load(SOIL)
    assert space.terms["pit"]["labels"] == {"en": "Pit", "fr": "Fosse pédologique"}
    record = space.published(texture="Clay", language="fr")
    page = shared_repo.web.get(f"/records/{record}", headers={"Accept-Language": "fr"}).text
    assert "Étude du sol" in page and "Argile" in page


def test_export_carries_what_dataverses_columns_cannot(space, other):
    space.load(SOIL)
    space.define(
        "Site", type="location", labels={"de": "Ort"}, recommended=True, definition='"Where"\nit lies'
    )
    space.define(
        "Tool", choices=[{"labels": {"fr": "Bêche"}, "synonyms": ["spade"]}], type="dynamic", private=True
    )
    ok(space.change("title", label="Name"))
    ok(space.call("PATCH", "/terms/texture/choices/c", {"label": "Heavy clay"}))
    other.load(space.export())
    assert other.snapshot() == space.snapshot()


def test_one_block_is_exported_as_dataverse_wrote_it(space):
    space.load(SOIL)
    assert space.export(block="soil").decode() == SOIL.replace("EMAIL", "email")


def test_dataverse_json_is_understood(repo):
    aggregation = repo.aggregation(repo.imported(DATAVERSE))

    assert aggregation["title"] == "Wild bees of Zürich (made up)"
    assert [creator["name"] for creator in aggregation["creator"]] == ["Müller, Zoë", "Abara, Chidi"]
    assert aggregation["description"] == "<p>Counts from <b>twelve</b> gardens.</p>"
    assert aggregation["identifier"] == "https://doi.org/10.5072/FK2/BEES01"
    assert aggregation["issued"] == "2021-03-04"
    assert aggregation["license"] == "http://creativecommons.org/publicdomain/zero/1.0"
    assert aggregation["trapColour"] == "yellow"
    members = {member["identifier"]: member for member in aggregation["aggregates"]}
    assert members.keys() == {"README.txt", "data", "data/2020", "data/2020/counts.csv"}
    counts = members["data/2020/counts.csv"]
    assert members["data/2020"]["hasPart"] == [counts["@id"]]
    assert (counts["contentSize"], counts["encodingFormat"], counts["isAccessibleForFree"]) == (
        2048,
        "text/csv",
        False,
    )
    assert counts["checksum"][0]["checksumValue"] == "0cc175b9c0f1b6a831c399e269772661"
