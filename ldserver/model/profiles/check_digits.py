"""Finds the identifiers of people and organisations that were mistyped, and so might credit someone else."""

import re
from collections.abc import Iterator

from ldserver.model.metadata.identifiers import typed_identifier
from ldserver.model.values import Node, Value, text_of, walk_value

_SIXTEEN = r"((?:[0-9]{4}[- ]?){3}[0-9]{3}[0-9X])"
_WEB = r"(?:https?://)?(?:www\.)?"
_SPELLINGS = (
    ("ORCID iD", "ISNI", rf"(?:{_WEB}orcid\.org/|orcid:|(?=[0-9]{{4}}-)){_SIXTEEN}"),
    ("ISNI", "ISNI", rf"(?:{_WEB}isni\.org/(?:isni/)?|isni:? ?){_SIXTEEN}"),
    ("ROR ID", "ROR", rf"(?:{_WEB}ror\.org/|ror:)(0[0-9a-z]{{6}}[0-9]{{2}})"),
)
"""What each is called, the scheme that checks it, and its pattern. An ORCID iD is an ISNI."""
_SCHEMES = ("orcid", "isni", "ror")


def mistyped_as(text: str) -> str | None:
    """Returns what the text would be called if its check digit were right. Else None."""
    for name, scheme, pattern in _SPELLINGS:
        if match := re.fullmatch(pattern + "/?", text.strip(), re.IGNORECASE):
            return None if typed_identifier(match[1], scheme) else name
    return None


def mistyped_identifiers(value: Value) -> Iterator[tuple[str, str]]:
    """Yields each mistyped identifier in a value, and what it is called. A field beside it may name its scheme."""
    for item in walk_value(value):
        if name := mistyped_as(text_of(item)):
            yield text_of(item), name
        texts = [text_of(field.value) for field in item.fields] if isinstance(item, Node) else []
        for scheme in (text for text in texts if text.lower() in _SCHEMES):
            for text in texts:
                if not mistyped_as(text) and (name := mistyped_as(f"{scheme}:{text}")):
                    yield text, name


def check_digit_fault(text: str, name: str) -> str:
    return f"the {name} “{text}” has a wrong check digit, so it is mistyped."
