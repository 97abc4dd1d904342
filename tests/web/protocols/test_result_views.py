"""Which views the query page offers for a table of results, and the data that it gives them."""

import json
import re
from html import unescape

import pytest

from ldserver.web.protocols.sparql import query_page


@pytest.fixture
def views(shared_repo, monkeypatch, tmp_path):
    monkeypatch.setattr(query_page, "LIBRARIES_STAMP", tmp_path / "stamp.txt")
    query_page.LIBRARIES_STAMP.touch()

    def offered(variables, rows):
        query = f"SELECT {variables} {{ VALUES ({variables}) {{ {rows} }} }}"
        page = shared_repo.web.get("/sparql", params={"query": query}, headers={"Accept": "text/html"})
        return json.loads(unescape(re.search("data-views='([^']*)'", page.text)[1]))

    return offered


def test_text_single_figures_and_other_hosts_images_get_only_a_table(views):
    assert views("?name ?count", '("Bees" 3)') == {}
    assert views("?name ?size", '("Bees" "3") ("Moths" "4")') == {}
    assert views("?image", "(<https://example.org/records/abc/files/a.png>)") == {}
    assert views("?place", '("<urn:ogc:def:crs:EPSG::27700> POINT(20 30)") ("POINT(500 500)")') == {}


def test_a_chart_is_labelled_by_names_or_dates_and_has_gaps(views):
    chart = views("?iri ?name ?count", '(dc:a "O\'Neill" 3) (dc:b "<b>" UNDEF) (dc:c "C" 1.5)')["Chart"]
    assert (chart["axis"], chart["labels"]) == ("names", ["O'Neill", "<b>", "C"])
    assert chart["series"] == [["count", [3, None, 1.5]]]
    assert views("?month ?count", '("2020-01" 3) ("2020-04" 4)')["Chart"]["axis"] == "dates"


def test_each_part_of_a_geometry_is_a_shape(views):
    ring, hole = "(0 0, 9 0, 9 9, 0 0)", "(5 1, 8 1, 8 4, 5 1)"
    parts = f"MULTIPOINT(1 2, 3 4), linestring z(0 0 5, 1 1 5), MULTIPOLYGON(({ring}, {hole}), ({ring}))"
    shapes = views("?place", f'("GEOMETRYCOLLECTION({parts})")')["Map"]
    assert [(shape["kind"], [len(run) for run in shape["runs"]]) for shape in shapes] == [
        ("point", [1]),
        ("point", [1]),
        ("line", [2]),
        ("area", [4, 4]),
        ("area", [4]),
    ]


def test_a_place_across_longitude_180_is_drawn_in_one_piece(views):
    halves = "((170 0, 180 0, 180 9, 170 0)), ((-180 0, -170 0, -180 9, -180 0))"
    shapes = views("?place", f'("MULTIPOLYGON({halves})")')["Map"]
    assert {east for shape in shapes for east, _ in shape["runs"][0]} == {170, 180, 190}
