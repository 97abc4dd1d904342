"""A space's profile, for its members."""

from ldserver.model.accounts import Caller
from ldserver.model.profiles import Profile
from ldserver.services import policy
from ldserver.services.policy import Action
from ldserver.services.repository import Repository
from ldserver.store.profiles import profile_in_force


def space_profile(repository: Repository, caller: Caller, slug: str) -> Profile:
    database = repository.database
    return profile_in_force(database, policy.space_for(database, caller, Action.VIEW, slug))
