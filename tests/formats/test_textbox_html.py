"""A textbox's text is whole, as HTML and as plain text."""

import pytest
from lxml import html

from ldserver.formats.syntax.html import plain_text, safe_html
from tests.support.formats import fetch


def shown(text):
    return html.fragment_fromstring(safe_html(text), create_parent="div")


@pytest.mark.parametrize(
    "words",
    [
        "fed when T<Tmax held. Then not.",
        "a <b and c> d",
        "below <LOD> is 0",
        "x<y, y>z",
        "a <script> tag",
        "<!-- x",
    ],
)
def test_a_less_than_sign_cuts_nothing(words):
    for text, expected in ((words, words), (f"<i>Bufo</i> {words}", f"Bufo {words}")):
        assert plain_text(text) == shown(text).text_content() == expected


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("10<sup>3</sup> eggs m<SUP>-2</SUP>", "10³ eggs m⁻²"),
        ("CO<sub>2</sub> at T<sub>max</sub>", "CO₂ at Tmax"),
        ("10<sup>2.5</sup> or 2<sup><i>k</i></sup> on the 1<sup>st</sup>", "10^(2.5) or 2^k on the 1st"),
        ("One<p>two</p><ul><li>three &amp; four</li></ul>", "One two three & four"),
        ('<p>A<o:p></o:p><!-- note --><script>alert(1)</script> <a\nhref="x">b</a></p>', "A b"),
    ],
)
def test_plain_text_keeps_the_meaning_of_markup(text, plain):
    assert plain_text(text) == plain


def test_an_inline_tag_keeps_paragraphs_and_a_block_tag_decides_them():
    assert [item.text_content() for item in shown("CO<sub>2</sub> rose.\n\nIt fell.")] == [
        "CO2 rose.",
        "It fell.",
    ]
    assert [item.tag for item in shown("<p>One\nline</p>\n\n<p>Two</p>").iterdescendants()] == ["p", "p"]


def test_markup_that_could_run_is_removed():
    page = shown('<b onclick="x()">a</b><script>x()</script><img src=x onerror=x()><svg/onload=x()>')
    assert [(item.tag, dict(item.attrib)) for item in page.iterdescendants()] == [("b", {})]


def test_a_description_arrives_whole(shared_repo):
    record = shared_repo.published(description="<i>Bufo</i> laid 10<sup>3</sup> if T<Tmax held. It ended.")
    assert (
        fetch(shared_repo, record, ".csl.json").json()["abstract"]
        == "Bufo laid 10³ if T<Tmax held. It ended."
    )
    assert (
        "if T<Tmax held. It ended."
        in html.fromstring(fetch(shared_repo, record, "").text).body.text_content()
    )
