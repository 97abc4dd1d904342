"""What import-linter cannot see of the layers."""

import re

from tests.support import ROOT


def test_no_route_reads_the_record_store_itself():
    modules = list((ROOT / "ldserver" / "web").rglob("*.py"))
    assert modules
    assert [path.name for path in modules if re.search(r"\.database\b", path.read_text())] == []
