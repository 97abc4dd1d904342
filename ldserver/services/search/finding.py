"""Hits and facets."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Literal

from msgspec import Struct

from ldserver.catalog.search import view as index
from ldserver.catalog.search.documents import OWN_FACETS, Card
from ldserver.catalog.search.words import Piece, phrases, snippet, words
from ldserver.formats.bundled import licence
from ldserver.model.accounts import Caller
from ldserver.model.conditions import Search
from ldserver.model.iris import local_name
from ldserver.model.paging import Page, Window
from ldserver.model.terms import in_language, readable
from ldserver.services.repository import Repository
from ldserver.services.search.scope import Scope
from ldserver.store.tables import RECORDS, SPACES

MOST_TERM_FACETS = 40


class Hit(Struct, frozen=True):
    card: Card
    dataset_title: str
    space_title: str
    state: Literal["published", "draft", "edited"]
    """`edited` is a working copy that differs from its published version."""
    snippet: list[Piece]


class FacetValue(Struct, frozen=True):
    value: str
    label: str
    count: int
    picked: bool


class Facet(Struct, frozen=True):
    name: str
    """`kind`, `space`, `year`, `license`, or a term's URI."""
    label: str
    values: list[FacetValue]


class Results(Struct, frozen=True):
    page: Page[Hit]
    facets: list[Facet]
    sparql: str | None


def find(
    repository: Repository,
    caller: Caller,
    search: Search,
    window: Window,
    facet_size: int,
    languages: Sequence[str] = (),
    only_facets: Sequence[str] = (),
) -> Results:
    scope = Scope(repository, caller)
    plan, shown = scope.plan(search), _Presenter(scope, search, languages)
    cards = scope.view.page(plan.query, plan.sort, window)
    page = Page([shown.hit(card) for card in cards.items], cards.total, window)
    picked = [scope.facet_name(name) for name, _ in search.picks]
    offered = [*OWN_FACETS, *shown.term_facets(), *picked]
    wanted = set(map(scope.facet_name, filter(None, only_facets)))
    names = dict.fromkeys(name for name in offered if facet_size and (name in wanted or not wanted))
    facets = (shown.facet(*pair) for pair in scope.view.facets(plan.query, names, facet_size).items())
    return Results(page, [facet for facet in facets if facet.values], plan.sparql)


def find_all(repository: Repository, caller: Caller, search: Search) -> Iterator[Hit]:
    """Every hit as it was when the search ran, however long they take to read."""
    scope = Scope(repository, caller)
    plan = scope.plan(search)
    return map(_Presenter(scope, Search(), ()).hit, scope.view.all(plan.query, plan.sort))


class _Presenter:
    def __init__(self, scope: Scope, search: Search, languages: Sequence[str]) -> None:
        self._scope = scope
        self._database = scope.repository.database
        self._phrases = phrases(search.text)
        self._picks = [(scope.facet_name(name), value) for name, value in search.picks]
        self._languages = languages
        self._space_title = lru_cache(maxsize=None)(self._read_space_title)
        self._dataset_title = lru_cache(maxsize=1024)(self._read_dataset_title)

    def hit(self, card: Card) -> Hit:
        record = None if card.public else self._database.get(RECORDS, card.record)
        return Hit(
            card,
            self._dataset_title(card.record) if card.path else card.title,
            self._space_title(card.spaces[0]),
            "draft" if not card.version else "edited" if record and record.changed else "published",
            self._snippet(card),
        )

    def term_facets(self) -> list[str]:
        """Those that most spaces have come first."""
        facetable = self._scope.lexicon.facetable
        return sorted(facetable, key=lambda uri: -len(facetable[uri]))[:MOST_TERM_FACETS]

    def facet(self, name: str, counts: Sequence[tuple[str, int]]) -> Facet:
        """A picked value is always listed, so that it can be dropped again."""
        listed = dict(counts)
        listed |= {value: 0 for facet, value in self._picks if facet == name and value not in listed}
        values = [
            FacetValue(value, self._value_label(name, value), count, (name, value) in self._picks)
            for value, count in listed.items()
        ]
        return Facet(self._scope.repository.base.public(name), self._label(name), values)

    def _snippet(self, card: Card) -> list[Piece]:
        """From the description, or else from whatever explains a match that the title does not."""
        title = set(words(card.title))
        unexplained = [phrase for phrase in self._phrases if not title.issuperset(phrase)]
        return snippet([card.description], self._phrases) or snippet(card.texts, unexplained)

    def _label(self, name: str) -> str:
        if name in OWN_FACETS:
            return OWN_FACETS[name]
        return self._scope.lexicon.facet_label(name, tuple(self._languages)) or readable(local_name(name))

    def _value_label(self, name: str, value: str) -> str:
        if name == "license" and (known := licence(value)):
            return in_language(known.labels, self._languages)
        if name == "space":
            return self._space_title(value)
        return value.capitalize() if name == "kind" else self._scope.repository.base.public(value)

    def _read_space_title(self, slug: str) -> str:
        space = self._database.get(SPACES, slug)
        return space.title if space else slug

    def _read_dataset_title(self, record: str) -> str:
        cards = self._scope.view.cards(index.every(index.owned(record, ""), self._scope.visible), 1)
        return cards[0].title if cards else ""
