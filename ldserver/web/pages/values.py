"""Statements arranged for a page: by block and term, in the profile's order, with today's labels."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ldserver.formats.bundled import crosswalk
from ldserver.model.iris import LOCAL, SCHEMA, is_web_url, local_name
from ldserver.model.profiles import Profile
from ldserver.model.terms import Term, in_language, readable
from ldserver.model.values import Statement, Text, Value, text_of


@dataclass(frozen=True)
class Shown:
    text: str = ""
    url: str | None = None
    language: str | None = None
    is_rich: bool = False
    rows: Sequence["Row"] = ()


@dataclass
class Row:
    uri: str
    label: str
    definition: str = ""
    unit: str | None = None
    block: str = ""
    values: list[Shown] = field(default_factory=list)


class Presenter:
    def __init__(self, published: Profile, present: Profile, languages: Sequence[str]) -> None:
        """`published` defines the terms, and `present` has the labels that they go by now."""
        self._published = published
        self._present = present
        self._languages = languages
        self._order = {term.name: position for position, term in enumerate(published.terms)}

    def sections(self, statements: Sequence[Statement]) -> list[tuple[str, list[Row]]]:
        """The rows under each block's label."""
        rows = self.rows(statements)
        blocks = {block.name: block for block in self._published.blocks}
        blocks |= {block.name: block for block in self._present.blocks if block.name in blocks}
        grouped = ((block, [row for row in rows if row.block == block.name]) for block in blocks.values())
        return [(in_language(block.labels, self._languages), found) for block, found in grouped if found]

    def rows(
        self, statements: Sequence[Statement], parent: Term | None = None, now: Term | None = None
    ) -> list[Row]:
        rows: dict[str, Row] = {}
        positions: dict[str, int] = {}
        for statement in statements:
            term = self._published.term(statement.term, parent)
            current = self._present.term(statement.term, now) if now or not parent else None
            if statement.term not in rows:
                rows[statement.term] = self._row(statement.term, term, current)
                positions[statement.term] = self._order[term.name] if term else -1
            rows[statement.term].values.append(self._shown(statement.value, term, current))
        return sorted(rows.values(), key=lambda row: positions[row.uri])

    def _row(self, uri: str, term: Term | None, current: Term | None) -> Row:
        if term is None:
            return Row(uri, readable(local_name(uri)))
        named = current or term
        label, definition = (
            in_language(texts, self._languages) for texts in (named.labels, named.definitions)
        )
        return Row(uri, label, definition, term.unit, term.block)

    def _shown(self, value: Value, term: Term | None, current: Term | None) -> Shown:
        if isinstance(value, Text):
            is_rich = term is not None and term.type == "textbox"
            return Shown(value.text, value.text if is_web_url(value.text) else None, value.language, is_rich)
        url = value.iri if value.iri and (is_web_url(value.iri) or value.iri.startswith(LOCAL)) else None
        if current and value.iri and (choice := current.choice(value.iri)):
            return Shown(
                in_language(choice.labels, self._languages), url if url and is_web_url(url) else None
            )
        if not value.iri and not value.text(SCHEMA + "name"):
            return Shown(rows=self.rows(value.fields, term, current))
        name = crosswalk().name_of(value)
        rest = [item for item in value.fields if text_of(item.value) != name]
        return Shown(name, url, rows=self.rows(rest, term, current))
