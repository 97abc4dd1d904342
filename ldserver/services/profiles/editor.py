"""Editing a profile inside one change. Every change to definitions goes through this module."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from msgspec.structs import replace

from ldserver.model.accounts import Caller, Role
from ldserver.model.errors import Conflict
from ldserver.model.lazy import lazy
from ldserver.model.profiles.builder import ProfileBuilder
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.terms import Term
from ldserver.model.spaces import Space
from ldserver.services.profiles.propagation import migrating_values
from ldserver.services.profiles.reading import editable_profile, find_term, profile_for
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.profiles import load_profile, profile_in_force, save_profile, save_rework


@dataclass(frozen=True)
class ProfileTarget:
    """Which profile to change."""

    slug: str | None
    """The slug of the space that owns the profile, or None for the default profile."""
    confirm: int | None = None
    """The number of values that the caller agrees to have removed or made public."""


class ProfileEditor:
    """A space's own profile, or the default profile, open for editing."""

    def __init__(self, change: Change, space: Space | None, own: Profile) -> None:
        self.change = change
        self.space = space
        self.builder = ProfileBuilder(editable_profile(change, own))
        """The builder that holds the space's own terms."""
        self.warnings: list[str] = []
        self.profile = self.composed()
        """The profile with its followed and inherited terms: as it was when opened, and updated on saving."""

    @lazy
    def as_opened(self) -> ProfileBuilder:
        """`profile` before the edit, indexed for finding clashes."""
        return ProfileBuilder(self.profile)

    def composed(self) -> Profile:
        own = self.builder.build()
        return profile_in_force(self.change, self.space, own) if self.space else own

    def own_term(self, name: str) -> Term:
        term = find_term(self.profile, name)
        own = self.builder.counterpart(self.profile.lineage(term))
        if term.origin or own is None:
            source = load_profile(self.change, term.origin or "")
            raise Conflict(
                f"“{term.label}” is read-only here. The space “{source and source.space}” defines it.",
                other=term.origin,
            )
        return own

    def term_in_force(self, own: Term) -> Term:
        """Return the term in `profile` that corresponds to one of the space's own terms."""
        found = None
        for step in self.builder.lineage(own):
            if (found := self.profile.term(step.uri, found)) is None:
                break
        return found or own


@contextmanager
def editing_profile(
    repository: Repository, caller: Caller, target: ProfileTarget, *, gentle: bool = False
) -> Iterator[ProfileEditor]:
    """Open a profile for editing, and save it when the block ends.

    Edits take effect at once, unless the profile is released. Then they go into its next version.
    """
    with repository.database.change(caller.id) as change:
        space, own = profile_for(change, caller, Role.EDITOR, target.slug)
        editor = ProfileEditor(change, space, own)
        before = editor.builder.build()
        yield editor
        edited = editor.builder.build()
        if own.state in ("released", "reworked"):
            is_edited = replace(edited, kept_private=own.kept_private) != before
            if is_edited:
                save_rework(change, edited)
                editor.warnings.append(
                    "The profile is released, so this takes effect when it is released again."
                )
            edited = replace(
                own, kept_private=edited.kept_private, state="reworked" if is_edited else own.state
            )
        if space:
            with migrating_values(change, space, target.confirm, editor.warnings, gentle=gentle):
                save_profile(change, edited)
        else:
            save_profile(change, edited)
        editor.profile = editor.composed()
