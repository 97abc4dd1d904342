"""A program written against a release keeps working. `surface.py` says how to record a release."""

import pytest
from msgspec import defstruct

from tests.compatibility.schemas import breaks, describe, json_schema
from tests.compatibility.surface import RELEASES, current_surface


def test_all_that_a_release_offered_is_still_offered(tmp_path):
    current, releases = current_surface(tmp_path / "data"), sorted(RELEASES.glob("*.txt"))
    assert releases
    for release in releases:
        found = breaks(release.read_text().splitlines(), current)
        assert not found, "\n".join([f"Programs written against {release.stem} would break:", *found])


def body(class_name, *fields):
    return describe("body", json_schema(defstruct("Outer", [("items", list[defstruct(class_name, fields)])])))


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ([("id", str), ("size", int, 0)], []),
        ([("id", str, ""), ("size", int | None, 0), ("more", defstruct("More", [("x", int)]), None)], []),
        ([("id", str)], ["gone: body.items[].size", "gone: body.items[].size: integer"]),
        ([("id", int), ("size", int, 0)], ["gone: body.items[].id: string"]),
        ([("id", str), ("size", int)], ["new: body.items[].size: required"]),
        ([("id", str), ("kind", str), ("size", int, 0)], ["new: body.items[].kind: required"]),
    ],
    ids=[
        "class renamed",
        "loosened",
        "key removed",
        "type changed",
        "key made required",
        "required key added",
    ],
)
def test_the_check_tells_a_break_from_an_addition(fields, expected):
    assert breaks(body("Before", ("id", str), ("size", int, 0)), body("After", *fields)) == expected
