"""What statements mean: `describe`, and its inverse."""

from hypothesis import given, settings

from ldserver.formats.describe import describe
from ldserver.formats.mapping.statements import to_statements
from tests.support.random_metadata import random_metadata


@settings(max_examples=150)
@given(random_metadata())
def test_a_description_is_read_back_from_its_statements(metadata):
    assert describe(to_statements(metadata)) == metadata
