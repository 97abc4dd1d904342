from tests.profiles.support import block
from tests.support import ok


def test_display_formats_shape_the_landing_page(space, shared_repo):
    link = "<a href='https://example.org/#VALUE' onclick='x()'>#VALUE</a>"
    fields = (
        {"name": "sample", "displayFormat": link},
        {"name": "pit", "fieldType": "none", "displayFormat": ";"},
        {"name": "code", "parent": "pit", "displayFormat": "#NAME: #VALUE"},
        {"name": "crew", "parent": "pit", "displayFormat": "(#VALUE)"},
    )
    space.load(block(*fields))
    record = space.published(sample="S7", pit={"crew": "<i>Blue</i>", "code": "P1"})
    page = shared_repo.web.get(f"/records/{record}").text
    assert '<a href="https://example.org/S7" rel="nofollow noopener">S7</a>' in page
    assert "Code: P1; (&lt;i&gt;Blue&lt;/i&gt;)" in page


def test_a_subject_at_the_head_of_the_page_has_its_label_of_today(space, shared_repo):
    ok(space.change("subject", type="list"))
    ok(space.call("POST", "/terms/subject/choices", {"label": "Earth", "identifier": "e"}))
    record = space.published(subject="Earth")
    ok(space.call("PATCH", "/terms/subject/choices/e", {"label": "Earth sciences"}))
    assert ">Earth sciences</a></li>" in shared_repo.web.get(f"/records/{record}").text
