"""Finds what is left of a statement once a page has shown its meaning, so that nothing is lost or printed twice."""

import re
from collections.abc import Iterable, Iterator

from ldserver.formats.licences import known_licence
from ldserver.formats.syntax.html import plain_text
from ldserver.model.dates import read_date
from ldserver.model.iris import LOCAL, local_name
from ldserver.model.metadata.identifiers import typed_identifier
from ldserver.model.metadata.languages import language_code
from ldserver.model.metadata.places import Bounds, degrees
from ldserver.model.values import Node, Statement, Text, Value


class ShownText:
    """Some text on a page. It holds another text if it has the same words in a row, in any case or punctuation."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._words = "|".join(map(_words, texts))

    def unshown(self, value: Value) -> Value | None:
        """Return a value without the parts that this text holds, or None if it holds them all."""
        if isinstance(value, Text):
            return None if self._holds(value.text) else value
        fields = tuple(
            Statement(field.term, rest) for field in value.fields if (rest := self.unshown(field.value))
        )
        is_iri_shown = not value.iri or value.iri.startswith(LOCAL) or self._holds(value.iri)
        return Node(None if is_iri_shown else value.iri, fields) if fields or not is_iri_shown else None

    def _holds(self, text: str) -> bool:
        return not text.strip() or any(
            words in self._words
            for spelling in _spellings(text)
            if spelling and (words := _words(spelling)).strip()
        )


def _words(text: str) -> str:
    words = re.findall(r"[^\W_]+", re.sub(r"https?://(www\.)?|(?<=[a-z])(?=[A-Z])", " ", text).casefold())
    return f" {' '.join(words) or text.strip()} "


def _spellings(text: str) -> Iterator[str | None]:
    """Yield the text, and then each form that it may have taken in `DatasetMetadata`. The cheapest come first."""
    yield text
    yield plain_text(text)
    yield re.sub(r"[\s-]", "", text)  # As an ISNI is written.
    if re.fullmatch(r"\s*[+-]?[0-9]{1,3}(\.[0-9]*)?\s*", text):
        yield degrees(float(text))
    yield read_date(text)
    yield language_code(text)
    if identifier := typed_identifier(text):
        yield identifier.value
    if licence := known_licence(text):
        yield licence.uri
    if bounds := Bounds.around(text):
        yield bounds.wkt
    if re.match(r"https?://(purl\.org/(dc|coar)|schema\.org|id\.loc\.gov|publications\.europa\.eu)/", text):
        yield local_name(text)  # These vocabularies end an IRI with the word for a type or a language.
