"""A search result as something to act on."""

from ldserver.model.accounts import Caller
from ldserver.model.conditions import Search
from ldserver.services.repository import Repository
from ldserver.services.search.scope import Scope


def matching_resources(repository: Repository, caller: Caller, search: Search) -> list[tuple[str, str]]:
    """The record id and resource key of each match among the working copies that the caller may see.

    Seeing is not editing: ask the policy before changing any of them.
    """
    scope = Scope(repository, caller)
    plan = scope.plan(search, working_only=True)
    return [(card.record, card.resource) for card in scope.view.all(plan.query, plan.sort)]
