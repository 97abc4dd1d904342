import pytest

# So that an assertion in a helper shows its values when it fails.
pytest.register_assert_rewrite("tests.support")
