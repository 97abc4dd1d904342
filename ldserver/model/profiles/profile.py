"""A profile: the blocks of terms that one space uses."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias, TypeVar

from msgspec import Struct

from ldserver.model.accounts import Role
from ldserver.model.iris import local_iri
from ldserver.model.lazy import lazy
from ldserver.model.profiles.terms import Block, Term

K = TypeVar("K")
ProfileState: TypeAlias = Literal["private", "released", "reworked", "withdrawn"]

DEFAULT_PROFILE_ID = "default"
"""The id of the profile that new spaces start from."""


def profile_iri(profile_id: str, version: int | None = None) -> str:
    """The persistent address of a released profile, or of one of its releases."""
    return local_iri("profiles", profile_id, *(("versions", version) if version else ()))


class Profile(Struct, frozen=True, omit_defaults=True, dict=True):
    id: str
    blocks: tuple[Block, ...] = ()
    terms: tuple[Term, ...] = ()
    """In display order."""
    space: str | None = None
    """The space that owns it, whose curators administer it."""
    members: dict[str, Role] = {}
    """The members that it is shared with, and their roles: viewer, editor or administrator."""
    title: str = ""
    description: str = ""
    state: ProfileState = "private"
    version: int = 0
    """The number of its latest release, or 0."""
    withdrawal: str | None = None
    """The comment with which it was withdrawn."""
    follows: tuple[str, ...] = ()
    """The released profiles whose terms are in force beside its own. An earlier one wins."""
    declined: tuple[str, ...] = ()
    """The names of inherited blocks that its space has chosen not to use."""
    kept_private: tuple[str, ...] = ()
    """URIs of terms that stay private in this space whatever their definition says, because values were
    entered while they were private.
    """

    @property
    def caption(self) -> Term | None:
        return next((term for term in self.terms if term.caption), None)

    def block(self, name: str) -> Block | None:
        return self._blocks.get(name)

    def lineage(self, term: Term) -> list[Term]:
        """Returns a term's ancestors, outermost first, followed by the term."""
        return [*self.lineage(self._by_name[term.parent]), term] if term.parent else [term]

    def uri_path(self, term: Term) -> tuple[str, ...]:
        return tuple(item.uri for item in self.lineage(term))

    def descendants(self, parent: Term | None = None) -> list[Term]:
        """Returns all descendants of a term, or with no argument all terms, each before its children."""
        return [item for child in self.children(parent) for item in (child, *self.descendants(child))]

    def term(self, uri: str, parent: Term | None = None) -> Term | None:
        return self._by_uri.get((parent.name if parent else None, uri))

    def successor(self, uri: str, parent: Term | None = None) -> Term | None:
        """The term that has this URI, or else the one that once had it."""
        return self.term(uri, parent) or next(iter(self.formerly(uri, parent)), None)

    def formerly(self, uri: str, parent: Term | None) -> list[Term]:
        """The children of `parent` that once had this URI."""
        return self._by_former_uri.get((parent.name if parent else None, uri), [])

    def with_field(self, block: str, field: str, parent: Term | None) -> list[Term]:
        """The children of `parent` that stand for one field of a Dataverse block."""
        return self._by_field.get((parent.name if parent else None, block, field), [])

    def required(self, parent: Term | None, *, on_files: bool = False) -> list[Term]:
        """The children of `parent` that a dataset must have, or that a file must have."""
        return self._required.get((parent.name if parent else None, on_files), [])

    def position(self, term: Term) -> int:
        return self._positions[term.name]

    def namesakes(self, term: Term, parent: Term | None) -> list[Term]:
        """The children of `parent` that an import could take for a term of another profile."""
        found = (self._by_alias.get((parent.name if parent else None, alias)) for alias in _aliases(term))
        return [item for item in (self.successor(term.uri, parent), *found) if item]

    def at_path(self, path: Sequence[str]) -> Term | None:
        """The term that these URIs lead to from the top, by present or former URIs."""
        term = None
        for uri in path:
            if (term := self.successor(uri, term)) is None:
                break
        return term

    def named(self, name: str) -> Term | None:
        return self._by_name.get(name)

    def children(self, parent: Term | None) -> list[Term]:
        """The child terms of a compound, or the top-level terms."""
        return self._by_parent.get(parent.name if parent else None, [])

    @lazy
    def _by_uri(self) -> dict[tuple[str | None, str], Term]:
        return {(term.parent, term.uri): term for term in self.terms}

    @lazy
    def _by_alias(self) -> dict[tuple[str | None, str], Term]:
        return {(term.parent, alias): term for term in self.terms for alias in _aliases(term)}

    @lazy
    def _by_name(self) -> dict[str, Term]:
        return {term.name: term for term in self.terms}

    @lazy
    def _by_parent(self) -> dict[str | None, list[Term]]:
        return _grouped((term.parent, term) for term in self.terms)

    @lazy
    def _by_former_uri(self) -> dict[tuple[str | None, str], list[Term]]:
        return _grouped(((term.parent, uri), term) for term in self.terms for uri in term.former_uris)

    @lazy
    def _by_field(self) -> dict[tuple[str | None, str, str], list[Term]]:
        return _grouped(((term.parent, term.block, term.field), term) for term in self.terms if term.field)

    @lazy
    def _required(self) -> dict[tuple[str | None, bool], list[Term]]:
        on_datasets = _grouped(((term.parent, False), term) for term in self.terms if term.required)
        return on_datasets | _grouped(
            ((term.parent, True), term) for term in self.terms if term.required_on_files
        )

    @lazy
    def _positions(self) -> dict[str, int]:
        return {term.name: position for position, term in enumerate(self.terms)}

    @lazy
    def _blocks(self) -> dict[str, Block]:
        return {block.name: block for block in reversed(self.blocks)}


def _grouped(pairs: Iterable[tuple[K, Term]]) -> dict[K, list[Term]]:
    groups = defaultdict(list)
    for key, term in pairs:
        groups[key].append(term)
    return dict(groups)


def _aliases(term: Term) -> list[str]:
    field = [f"{term.block}\n{term.field}"] if term.field else []
    return [term.name.casefold(), term.label.casefold(), *field]


class Vocabulary(Struct, frozen=True):
    """An outside vocabulary from which terms can be picked. A picked term is a copy, with no live link."""

    id: str
    title: str
    terms: tuple[Term, ...]
