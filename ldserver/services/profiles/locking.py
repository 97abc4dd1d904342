"""Listing the locks that affect editing a profile."""

from ldserver.model.accounts import Caller, Role
from ldserver.services.lock_table import Claim, Lock
from ldserver.services.profiles.reading import profile_for
from ldserver.services.repository import Repository


def locks_on_profile(repository: Repository, caller: Caller, slug: str | None) -> list[Lock]:
    """Return the locks on the profile and on records that use it, including the caller's own."""
    _, own = profile_for(repository.database, caller, Role.VIEWER, slug)
    return [lock for lock in repository.locks.current() if lock.claim.clashes_with(Claim(own.id))]
