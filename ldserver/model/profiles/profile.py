"""A profile: the blocks of terms that one space uses."""

from collections import defaultdict
from typing import Literal, TypeAlias

from msgspec import Struct

from ldserver.model.accounts import Role
from ldserver.model.iris import local_iri
from ldserver.model.lazy import lazy
from ldserver.model.profiles.terms import Block, Term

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
        return next((block for block in self.blocks if block.name == name), None)

    def lineage(self, term: Term) -> list[Term]:
        """Returns a term's ancestors, outermost first, followed by the term."""
        return [*self.lineage(self._by_name[term.parent]), term] if term.parent else [term]

    def descendants(self, parent: Term | None = None) -> list[Term]:
        """Returns all descendants of a term, or with no argument all terms, each before its children."""
        return [item for child in self.children(parent) for item in (child, *self.descendants(child))]

    def term(self, uri: str, parent: Term | None = None) -> Term | None:
        return self._by_uri.get((parent.name if parent else None, uri))

    def successor(self, uri: str, parent: Term | None = None) -> Term | None:
        """The term that has this URI, or else the one that once had it."""
        formerly = (term for term in self.children(parent) if uri in term.former_uris)
        return self.term(uri, parent) or next(formerly, None)

    def named(self, name: str) -> Term | None:
        return self._by_name.get(name)

    def children(self, parent: Term | None) -> list[Term]:
        """The child terms of a compound, or the top-level terms."""
        return self._by_parent.get(parent.name if parent else None, [])

    @lazy
    def _by_uri(self) -> dict[tuple[str | None, str], Term]:
        return {(term.parent, term.uri): term for term in self.terms}

    @lazy
    def _by_name(self) -> dict[str, Term]:
        return {term.name: term for term in self.terms}

    @lazy
    def _by_parent(self) -> dict[str | None, list[Term]]:
        children = defaultdict(list)
        for term in self.terms:
            children[term.parent].append(term)
        return dict(children)


class Vocabulary(Struct, frozen=True):
    """An outside vocabulary from which terms can be picked. A picked term is a copy, with no live link."""

    id: str
    title: str
    terms: tuple[Term, ...]
