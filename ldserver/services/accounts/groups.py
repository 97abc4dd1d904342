"""Groups of accounts. A group can hold a role, and anyone with an account can create one."""

from msgspec.structs import replace

from ldserver.model.accounts import OPERATOR, Caller, Group, check_handle
from ldserver.model.errors import Conflict, Invalid
from ldserver.model.iris import local_iri
from ldserver.services import policy
from ldserver.services.accounts import accounts
from ldserver.services.accounts.notices import notify
from ldserver.services.repository import Repository
from ldserver.store.tables import GROUPS


def create_group(repository: Repository, caller: Caller, group_id: str, name: str) -> Group:
    policy.require_account(caller)
    if not name.strip():
        raise Invalid("A group needs a name.", field="name")
    with repository.database.change(caller.id) as change:
        if change.get(GROUPS, check_handle(group_id, "id of a group")):
            raise Conflict(f"There is already a group “{group_id}”.", field="id")
        group = Group(group_id, name.strip(), {} if caller == OPERATOR else {caller.id: True})
        change.put(GROUPS, group.id, group)
        return group


def list_groups(repository: Repository, caller: Caller) -> list[Group]:
    database = repository.database
    policy.require_account(caller)
    found = (
        database.every(GROUPS)
        if policy.may_grant_roles(database, caller)
        else database.find(GROUPS, caller.id)
    )
    return sorted(found, key=lambda group: group.name.casefold())


def set_member(
    repository: Repository, caller: Caller, group_id: str, account_id: str, manager: bool | None
) -> Group:
    """Add an account to a group or change its manager flag. `manager=None` removes the account.

    Anyone may leave a group. A group is never deleted, so its id is never reused.
    """
    with repository.database.change(caller.id) as change:
        group = policy.group_for(
            change, caller, group_id, manage=manager is not None or account_id != caller.id
        )
        members = {name: manages for name, manages in group.members.items() if name != account_id}
        if manager is not None:
            members[accounts.find_account(change, account_id).id] = manager
            if account_id not in group.members:
                notify(
                    change,
                    [account_id],
                    f"You are now in the group {group.name}.",
                    local_iri("groups", group.id),
                )
        if members and any(group.members.values()) and not any(members.values()):
            raise Conflict("The group would have no manager. Make someone else one first.")
        group = replace(group, members=members)
        change.put(GROUPS, group.id, group)
        return group
