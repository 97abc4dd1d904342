"""Builds a profile term by term, keeping names unique, and labels and URIs unique among siblings."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count

from msgspec.structs import replace

from ldserver.model.iris import PREFIXES
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.terms import Block, Term, label_from_name

OTHER_BLOCK = "other"


def first_free(
    candidates: Iterable[str],
    numbered: Callable[[int], str],
    taken: Callable[[str], bool],
    reached: dict[str, int] | None = None,
) -> str:
    """Returns the first candidate that is not taken, or else the first free `numbered(n)`, from 2 up.

    `reached` remembers how far each series has been counted, so that many calls need not each start at 2.
    Empty it when a text stops being taken.
    """
    for text in candidates:
        if not taken(text):
            return text
    reached, series = {} if reached is None else reached, numbered(2)
    reached[series] = next(n for n in count(reached.get(series, 2)) if not taken(numbered(n)))
    return numbered(reached[series])


def term_name_from(text: str) -> str:
    """Makes a term's name (its JSON key) from any text: `Uploaded By` gives `uploadedBy`."""
    words: list[str] = re.findall(r"\w[\w.]*", unicodedata.normalize("NFC", text)[:150])
    first, *rest = words or ["term"]
    return (first if first.isupper() else first[0].lower() + first[1:]) + "".join(
        word[0].upper() + word[1:] for word in rest
    )


class ProfileBuilder:
    """A mutable copy of a profile. `build` returns the result."""

    def __init__(self, profile: Profile) -> None:
        self.head = profile
        """Supplies every field of the built profile except its blocks and terms."""
        self.blocks = {block.name: block for block in profile.blocks}
        self._terms: dict[str, Term] = {}
        self._positions: dict[str, int] = {}
        self._counter = count()
        self._names_by_key: dict[tuple[str | None, ...], str] = {}
        self._groups: defaultdict[tuple[str | None, ...], set[str]] = defaultdict(set)
        """The names of the terms that share each of `_shared_keys`."""
        self._reached: defaultdict[tuple[str | None, ...], dict[str, int]] = defaultdict(dict)
        """For `first_free`: one for names, and one for the labels of each parent and language."""
        for term in profile.terms:
            self.put(term)

    def __iter__(self) -> Iterator[Term]:
        return iter(sorted(self._terms.values(), key=lambda term: self._positions[term.name]))

    def __len__(self) -> int:
        return len(self._terms)

    def named(self, name: str) -> Term | None:
        return self._terms.get(name)

    def with_uri(self, uri: str, parent: str | None) -> Term | None:
        return self._terms.get(self._names_by_key.get((parent, uri), ""))

    def with_label(self, language: str, label: str, parent: str | None) -> Term | None:
        return self._terms.get(self._names_by_key.get((parent, language, label.casefold()), ""))

    def with_field(self, block: str, field: str, parent: str | None) -> list[Term]:
        return self._group("field", parent, block, field)

    def formerly(self, uri: str, parent: str | None) -> list[Term]:
        return self._group("former", parent, uri)

    def children(self, parent: Term) -> list[Term]:
        return self._group("parent", parent.name)

    def descendants(self, parent: Term) -> list[Term]:
        return [item for child in self.children(parent) for item in (child, *self.descendants(child))]

    def lineage(self, term: Term) -> list[Term]:
        return [*self.lineage(self._terms[term.parent]), term] if term.parent else [term]

    def captions(self) -> list[Term]:
        return self._group("caption")

    def _group(self, *key: str | None) -> list[Term]:
        return [
            self._terms[name] for name in sorted(self._groups.get(key, ()), key=self._positions.__getitem__)
        ]

    def counterpart(self, lineage: Sequence[Term]) -> Term | None:
        """Finds the term that matches the last of another profile's lineage, by its URI and its parents'."""
        found = None
        for term in lineage:
            if (found := self.with_uri(term.uri, found.name if found else None)) is None:
                break
        return found

    def put(self, term: Term, replacing: Term | None = None) -> Term:
        """Adds a term that clashes with no other.

        It goes at the end, or takes over the position and children of `replacing`.
        """
        position = self._positions[replacing.name] if replacing else next(self._counter)
        if replacing:
            self.remove(replacing)
        self._terms[term.name] = term
        self._positions[term.name] = position
        self._names_by_key |= dict.fromkeys(_unique_keys(term), term.name)
        for key in _shared_keys(term):
            self._groups[key].add(term.name)
        if replacing and replacing.name != term.name:
            for child in self.children(replacing):
                self.put(replace(child, parent=term.name), child)
        return term

    def remove(self, term: Term) -> None:
        term = self._terms.pop(term.name)
        for key in _unique_keys(term):
            self._names_by_key.pop(key, None)
        for key in _shared_keys(term):
            self._groups[key].discard(term.name)
        self._reached.clear()

    def put_resolving_clashes(self, term: Term, replacing: Term | None = None) -> Term:
        """Adds a term whose name or labels may clash.

        On a clash, the provisional term is renamed and the defined one is kept. If both are of one kind, the
        new term is renamed.
        """
        if replacing and (replacing.is_core or not replacing.is_provisional):
            term = replace(term, name=replacing.name)
        rivals = [
            self.named(term.name),
            *(self.with_label(*item, term.parent) for item in term.labels.items()),
        ]
        for name in dict.fromkeys(rival.name for rival in rivals if rival and not term.is_provisional):
            rival = self._terms[name]
            if rival.is_provisional and not rival.is_core and not (replacing and name == replacing.name):
                moved = self.put(self.without_clashes(rival, rival, making_way_for=term), rival)
                if replacing and replacing.parent == name:
                    replacing, term = self._terms[replacing.name], replace(term, parent=moved.name)
        return self.put(self.without_clashes(term, replacing), replacing)

    def without_clashes(
        self, term: Term, replacing: Term | None = None, making_way_for: Term | None = None
    ) -> Term:
        """Returns the term with a name that is free in the profile, and labels free among its siblings."""
        qualifier = term.block
        if qualifier == OTHER_BLOCK:
            qualifier = next((name for name, uri in PREFIXES.items() if term.uri.startswith(uri)), qualifier)
        reserved = set(_unique_keys(making_way_for)) if making_way_for else set()

        reached = defaultdict(dict) if replacing or making_way_for else self._reached

        def is_other(holder: Term | None) -> bool:
            return holder is not None and not (replacing and holder.name == replacing.name)

        def free_label(language: str, label: str) -> str:
            return first_free(
                (label, f"{label} ({qualifier})"),
                lambda n: f"{label} ({qualifier} {n})",
                lambda text: (
                    is_other(self.with_label(language, text, term.parent))
                    or (term.parent, language, text.casefold()) in reserved
                ),
                reached[term.parent, language],
            )

        names = (term.name, term_name_from(f"{term.parent or qualifier} {term.name}"))
        name = first_free(
            names,
            lambda n: f"{names[1]}{n}",
            lambda text: is_other(self.named(text)) or bool(making_way_for and making_way_for.name == text),
            reached[()],
        )
        return replace(
            term, name=name, labels={tag: free_label(tag, text) for tag, text in term.labels.items()}
        )

    def arrange(self, names: Sequence[str]) -> None:
        """Puts these terms in this order, reusing the positions that they already hold."""
        self._positions |= zip(names, sorted(self._positions[name] for name in names), strict=True)

    def build(self) -> Profile:
        """Returns the profile, with its terms in block order and each before its children.

        The title's block comes first, and empty blocks are dropped.
        """
        terms = list(self)
        used = dict.fromkeys(term.block for term in terms)
        leading = [term.block for term in terms if term.is_core and term.name == "title"]
        names = [name for name in dict.fromkeys((*leading, *self.blocks, *used)) if name in used]
        rank = {name: position for position, name in enumerate(names)}
        terms.sort(key=lambda term: rank[term.block])
        blocks = tuple(self.blocks.get(name) or Block(name, {"en": label_from_name(name)}) for name in names)
        return replace(self.head, blocks=blocks, terms=tuple(Profile("", (), tuple(terms)).descendants()))


def _unique_keys(term: Term) -> list[tuple[str | None, ...]]:
    """The keys that no sibling may share with a term: its URI, and its label in each language."""
    labels = ((term.parent, language, label.casefold()) for language, label in term.labels.items())
    return [(term.parent, term.uri), *labels]


def _shared_keys(term: Term) -> Iterator[tuple[str | None, ...]]:
    """The keys that a term is found by, and that other terms may have too."""
    yield from (("former", term.parent, uri) for uri in term.former_uris)
    if term.parent:
        yield "parent", term.parent
    if term.field:
        yield "field", term.parent, term.block, term.field
    if term.caption:
        yield ("caption",)
