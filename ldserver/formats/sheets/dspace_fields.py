"""DSpace's qualified field names, shared by its Simple Archive Format and its CSV."""

import re
from functools import cache

from ldserver.formats.bundled import load_vocabulary

PRIVATE_FIELD = re.compile(r"dc[._]description[._]provenance|dcterms\.provenance", re.I)
"""The field that DSpace shows only to administrators. It holds the submitter's name and address."""

QUALIFIED_NAME = re.compile(r"(dc|dcterms|local|relation)\.\w")
"""The start of a header in DSpace's CSV."""

AUTHORITY = re.compile(r"(?<=\S)::[^:\s][^|]{0,200}?::-?\d{1,3}$")
"""What DSpace's CSV appends to a value from an authority file: its key there, and a confidence."""


@cache
def field_uris() -> dict[str, str]:
    """Map each field that has a term in the default profile, in lower case, to that term's URI."""
    rows = load_vocabulary("crosswalks/dspace.json", list[list[str]])
    return {field: uri for uri, *fields in rows for field in fields}
