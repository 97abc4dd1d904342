"""The members of a space, and their roles."""

from msgspec import Struct
from msgspec.structs import replace

from ldserver.model.accounts import Caller, Role
from ldserver.model.errors import Conflict
from ldserver.model.iris import space_iri
from ldserver.model.paging import Page, Window
from ldserver.model.spaces import Space
from ldserver.services import policy
from ldserver.services.accounts.notices import notify
from ldserver.services.policy import Action
from ldserver.services.repository import Repository
from ldserver.store.change import Change


class SpaceMember(Struct, frozen=True):
    id: str
    name: str
    role: Role


def list_members(repository: Repository, caller: Caller, slug: str, window: Window) -> Page[SpaceMember]:
    database = repository.database
    members = policy.space_for(database, caller, Action.VIEW, slug).members
    holders = (
        SpaceMember(principal, policy.principal_name(database, principal), role)
        for principal, role in members.items()
    )
    return window.of(sorted(holders, key=lambda holder: holder.name.casefold()))


def set_role(repository: Repository, caller: Caller, slug: str, principal: str, role: Role | None) -> Space:
    """Grant a role in a space to an account or to `group:{id}`. `role=None` removes the role."""
    with repository.database.change(caller.id) as change:
        space = policy.space_for(change, caller, Action.MANAGE, slug)
        changed = give_role(change, space, principal, role)
        if not policy.may(change, caller, Action.MANAGE, changed) and not _has_administrator(change, changed):
            raise Conflict("The space would have no administrator. Make someone else one first.")
        return changed


def give_role(change: Change, space: Space, principal: str, role: Role | None) -> Space:
    if role and role != space.members.get(principal):
        policy.principal_name(change, principal)
        notify(change, [principal], f"You now have the role {role} in {space.title}.", space_iri(space.slug))
    others = {name: held for name, held in space.members.items() if name != principal}
    return change.put_space(replace(space, members=others | ({principal: role} if role else {})))


def _has_administrator(change: Change, space: Space) -> bool:
    return any(Role.ADMINISTRATOR in item.members.values() for item in policy.lineage(change, space))
