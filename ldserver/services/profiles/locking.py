"""The locks that stand between a person and a profile."""

from ldserver.model.accounts import Caller, Role
from ldserver.services.lock_table import Claim, Lock
from ldserver.services.profiles.reading import profile_for
from ldserver.services.repository import Repository


def locks_on_profile(repository: Repository, caller: Caller, slug: str | None) -> list[Lock]:
    """Those on the profile itself and those on records that use it, the caller's own among them."""
    _, own = profile_for(repository.database, caller, Role.VIEWER, slug)
    return [lock for lock in repository.locks.current() if lock.claim.clashes_with(Claim(own.id))]
