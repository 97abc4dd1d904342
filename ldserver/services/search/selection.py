"""Turning a search into a list of resources for a batch."""

from ldserver.model.accounts import Caller
from ldserver.model.conditions import Search
from ldserver.services.repository import Repository
from ldserver.services.search.scope import Scope


def matching_resources(repository: Repository, caller: Caller, search: Search) -> list[tuple[str, str]]:
    """Return the record id and resource key of each match among the working copies that the caller may see.

    This checks only the right to view. Ask the policy before changing any of them.
    """
    scope = Scope(repository, caller)
    plan = scope.plan(search, working_only=True)
    return [(stored_hit.record, stored_hit.resource) for stored_hit in scope.view.all(plan.query, plan.sort)]
