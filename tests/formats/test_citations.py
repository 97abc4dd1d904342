"""Writing BibTeX, RIS and styled citations."""

import re

from tests.support import refused
from tests.support.formats import fetch
from tests.support.validators import ODD_TITLE_SHOWN


def test_bibtex_and_ris_keep_their_shape(shared_repo, record):
    entry = fetch(shared_repo, record, ".bib").text
    assert entry.count("{") == entry.count("}")
    assert r"{{R\&D \textless{}x\textgreater{} \&nbsp; \textbraceleft{}a" in entry
    assert "author = {Doe, Jo and {University of Nowhere, Unit 4} and {Li Wei}}" in entry

    lines = fetch(shared_repo, record, ".ris").text.splitlines()
    assert all(re.match(r"[A-Z][A-Z0-9]  - ", line) for line in lines)
    assert (lines[0], lines[1], lines[-1]) == ("TY  - DATA", f"TI  - {ODD_TITLE_SHOWN}", "ER  - ")


def test_a_citation_comes_in_the_style_and_locale_asked_for(shared_repo):
    record = shared_repo.published("Mayflies", creator=["Doe, Jo", "Roe, Al"])
    assert fetch(shared_repo, record, ".txt").text.startswith("Doe, Jo; Roe, Al (")
    assert re.match(
        r"Doe, J., & Roe, A. \(\d+\). Mayflies", fetch(shared_repo, record, ".txt?style=apa").text
    )

    accept = {"Accept": "text/x-bibliography; style=ieee; locale=de"}
    negotiated = shared_repo.web.get(f"/id/{record}", headers=accept, follow_redirects=True)
    assert negotiated.text.startswith("J. Doe und A. Roe")

    for query, cause in (
        ("style=nope", "nope"),
        ("style=../apa", "no citation style"),
        ("style=apa&locale=x", "locale"),
    ):
        assert cause in refused(shared_repo.web.get(f"/records/{record}.txt?{query}"), 422)
