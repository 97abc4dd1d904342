"""Fixed limits on input. Limits that an operator can change are settings. docs/operations.md lists both."""

MIB = 1024 * 1024

MAX_DEPTH = 64
"""Levels of JSON or XML nesting. Oxigraph's parsers overflow the stack at a few thousand."""

MAX_VALUE_DEPTH = 16
"""Levels of compound values."""

MAX_VALUE_LENGTH = 1_000_000
"""Characters in one value."""

MAX_TERMS = 5_000
"""Terms in one profile."""

MAX_CHOICES = 100_000
"""Choices of one term."""

MAX_PATH_LENGTH = 1_024
"""Characters in the path of a file."""

MAX_QUERY_LENGTH = 200_000
"""Characters in a SPARQL query."""

MAX_WAITING_QUERIES = 32
"""Queries that may wait while every worker is busy with a slow query."""

MAX_URL_LENGTH = 65_535
"""Bytes in the URL of a request. The HTTP parser accepts no more."""

MAX_HEAD_KIB = 256
"""The size of one request's headers."""

MAX_PAGE_SIZE = 1_000
"""Items in one page of a list."""

MAX_ARCHIVE_FILES = 100_000
"""Entries in an imported archive."""

MAX_ARCHIVE_MIB = 20_480
"""The size that an imported archive may expand to."""

MAX_ARCHIVE_RATIO = 200
"""How many times its own size an archive may expand to."""

MAX_EXPANDED_MIB = 1_024
"""The size that a document may reach once its entities, prefixes and contexts are expanded."""

MAX_EXPANSION_RATIO = 200
"""How many times its own size a document may expand to."""

EXPANSION_ALLOWANCE_MIB = 16
"""Up to this expanded size, the ratio limits on archives and documents do not apply."""
