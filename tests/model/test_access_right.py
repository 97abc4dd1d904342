"""The access right of a dataset whose files are kept elsewhere, or that has none."""

from datetime import date

import pytest

from ldserver.model.files import Access
from ldserver.model.metadata.access_right import FileAccess, access_right
from ldserver.model.metadata.dataset import DatasetMetadata

TODAY, LATER = date(2020, 1, 1), date(2020, 1, 2)


@pytest.mark.parametrize(
    ("files", "stated", "expected"),
    [
        (FileAccess(), {}, (None, None)),
        (FileAccess(), {"access_right": "open"}, ("open", None)),
        (FileAccess(), {"access_right": "embargoed"}, ("embargoed", None)),
        (FileAccess(), {"embargo_end": LATER}, ("embargoed", LATER)),
        (FileAccess(), {"access_right": "embargoed", "embargo_end": TODAY}, ("open", None)),
        (FileAccess(linked=Access()), {"access_right": "restricted"}, ("restricted", None)),
        (FileAccess(linked=Access(restricted=True)), {}, ("restricted", None)),
        (FileAccess(stored=Access()), {"access_right": "restricted"}, ("open", None)),
        (FileAccess(stored=Access(), linked=Access(embargo=LATER)), {}, ("embargoed", LATER)),
    ],
)
def test_what_a_record_states_counts_only_where_no_file_is_stored(files, stated, expected):
    assert access_right(files, DatasetMetadata(**stated), TODAY) == expected
