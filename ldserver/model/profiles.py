"""A profile: the blocks of terms that one space uses."""

from collections import defaultdict
from functools import cached_property

from msgspec import Struct

from ldserver.model.accounts import Role
from ldserver.model.terms import Block, Term


class Profile(Struct, frozen=True, omit_defaults=True, dict=True):
    id: str
    blocks: tuple[Block, ...] = ()
    terms: tuple[Term, ...] = ()
    """In display order."""
    space: str | None = None
    """The space that owns it, whose curators administer it."""
    members: dict[str, Role] = {}
    """Others that it is shared with: viewers, editors and administrators."""

    def term(self, uri: str, parent: Term | None = None) -> Term | None:
        return self._by_uri.get((parent.name if parent else None, uri))

    def named(self, name: str) -> Term | None:
        return self._by_name.get(name)

    def children(self, parent: Term | None) -> list[Term]:
        """The child terms of a compound, or the top-level terms."""
        return self._by_parent.get(parent.name if parent else None, [])

    @cached_property
    def _by_uri(self) -> dict[tuple[str | None, str], Term]:
        return {(term.parent, term.uri): term for term in self.terms}

    @cached_property
    def _by_name(self) -> dict[str, Term]:
        return {term.name: term for term in self.terms}

    @cached_property
    def _by_parent(self) -> dict[str | None, list[Term]]:
        children = defaultdict(list)
        for term in self.terms:
            children[term.parent].append(term)
        return dict(children)
