"""A published record that fills every part of an export."""

import pytest

from tests.support import DCTERMS
from tests.support.formats import CC_BY, FILES, ORCID
from tests.support.validators import ODD_TITLE


@pytest.fixture(scope="module")
def record(shared_repo):
    record = shared_repo.draft(
        ODD_TITLE,
        creator=[
            "Doe, Jo",
            "University of Nowhere, Unit 4",
            {"@id": ORCID, "http://schema.org/name": "Li Wei"},
        ],
        description="<p>Counts &amp; <b>weights</b></p>",
        keyword=["mayflies", "a_b"],
        license=CC_BY,
        language="en-GB",
        contributor="Roe, Al",
        location=["POINT(5.5 52)", "LINESTRING(1 2, 3 -4)"],
        funding={"funder": "The Trust", "awardNumber": "007"},
        **{DCTERMS + "references": "doi:10.5072/OTHER"},
    )
    for path, content in FILES.items():
        shared_repo.upload(record, path.replace("%", "%25"), content)
    return shared_repo.publish(record)
