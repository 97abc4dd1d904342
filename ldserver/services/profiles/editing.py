"""A profile open for editing inside one change. Every change of definitions goes through here."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from msgspec.structs import replace

from ldserver.model.accounts import Caller, Role
from ldserver.model.drafts import Draft
from ldserver.model.errors import Conflict
from ldserver.model.profiles import Profile
from ldserver.model.spaces import Space
from ldserver.model.terms import Term
from ldserver.services.profiles.consequences import taking_effect
from ldserver.services.profiles.reading import being_edited, find_term, profile_for
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.profiles import load_profile, profile_in_force, save_profile, save_rework


@dataclass(frozen=True)
class Target:
    """The profile to change."""

    slug: str | None
    """Of the space that owns it, or None for the default profile."""
    confirm: int | None = None
    """How many values the caller accepts may be removed or made public."""


class Bench:
    def __init__(self, change: Change, space: Space | None, own: Profile) -> None:
        self.change = change
        self.space = space
        self.draft = Draft(being_edited(change, own))
        """The space's own terms."""
        self.warnings: list[str] = []
        self.profile = self.composed()
        """With what it follows and inherits: as it was opened, and after saving as it has become."""

    def composed(self) -> Profile:
        own = self.draft.build()
        return profile_in_force(self.change, self.space, own) if self.space else own

    def own_term(self, name: str) -> Term:
        term = find_term(self.profile, name)
        own = self.draft.counterpart(self.profile.lineage(term))
        if term.origin or own is None:
            source = load_profile(self.change, term.origin or "")
            raise Conflict(
                f"“{term.label}” is read-only here. The space “{source and source.space}” defines it.",
                other=term.origin,
            )
        return own

    def shown(self, own: Term) -> Term:
        """One of the draft's terms, as it is in `profile`."""
        return Draft(self.profile).counterpart(self.draft.build().lineage(own)) or own


@contextmanager
def editing_profile(
    repository: Repository, caller: Caller, target: Target, *, gentle: bool = False
) -> Iterator[Bench]:
    """An edit is in force at once, unless the profile is released: then it goes to the next version."""
    with repository.database.change(caller.id) as change:
        space, own = profile_for(change, caller, Role.EDITOR, target.slug)
        bench = Bench(change, space, own)
        before = bench.draft.build()
        yield bench
        edited = bench.draft.build()
        if own.state in ("released", "reworked"):
            is_edited = replace(edited, kept_private=own.kept_private) != before
            if is_edited:
                save_rework(change, edited)
                bench.warnings.append(
                    "The profile is released, so this takes effect when it is released again."
                )
            edited = replace(
                own, kept_private=edited.kept_private, state="reworked" if is_edited else own.state
            )
        if space:
            with taking_effect(change, space, target.confirm, bench.warnings, gentle=gentle):
                save_profile(change, edited)
        else:
            save_profile(change, edited)
        bench.profile = bench.composed()
