"""Spaces and their members."""

from msgspec import Struct
from msgspec.structs import replace

from ldserver.model.accounts import OPERATOR, Caller, Role, check_handle
from ldserver.model.errors import Conflict, Invalid
from ldserver.model.history import Touch
from ldserver.model.identifiers import new_id
from ldserver.model.iris import space_iri
from ldserver.model.paging import Page, Window
from ldserver.model.spaces import Space
from ldserver.services import policy
from ldserver.services.notices import notify
from ldserver.services.policy import Action
from ldserver.services.profiles.defaults import start_profile
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.tables import SPACES


class Holder(Struct, frozen=True):
    id: str
    name: str
    role: Role


def create_space(
    repository: Repository,
    caller: Caller,
    slug: str,
    title: str,
    description: str = "",
    parent: str | None = None,
) -> Space:
    """Create a space.

    A top-level space needs an administrator of the repository, and a nested space one of its parent.
    """
    with repository.database.change(caller.id) as change:
        if parent is None:
            policy.require_administrator(caller)
        else:
            policy.space_for(change, caller, Action.MANAGE, parent)
        if change.get(SPACES, check_handle(slug, "slug")):
            raise Conflict(f"There is already a space “{slug}”.")
        members = {} if caller == OPERATOR else {caller.id: Role.ADMINISTRATOR}
        space = save_space(change, Space(slug, title.strip(), new_id(), description, parent, members))
        start_profile(change, space)
    return space


def list_spaces(repository: Repository, window: Window) -> Page[Space]:
    return window.of(
        sorted(repository.database.every(SPACES), key=lambda space: (space.title.casefold(), space.slug))
    )


def update_space(
    repository: Repository,
    caller: Caller,
    slug: str,
    *,
    title: str | None = None,
    description: str | None = None,
    review: bool | None = None,
) -> Space:
    """Update the fields that are not None."""
    given = {"title": title and title.strip(), "description": description, "review": review}
    with repository.database.change(caller.id) as change:
        space = policy.space_for(change, caller, Action.MANAGE, slug)
        return save_space(
            change, replace(space, **{key: value for key, value in given.items() if value is not None})
        )


def list_members(repository: Repository, caller: Caller, slug: str, window: Window) -> Page[Holder]:
    database = repository.database
    members = policy.space_for(database, caller, Action.VIEW, slug).members
    holders = (
        Holder(principal, policy.principal_name(database, principal), role)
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
    return save_space(change, replace(space, members=others | ({principal: role} if role else {})))


def _has_administrator(change: Change, space: Space) -> bool:
    return any(Role.ADMINISTRATOR in item.members.values() for item in policy.lineage(change, space))


def save_space(change: Change, space: Space) -> Space:
    if not space.title:
        raise Invalid("A space needs a title.")
    change.put(SPACES, space.slug, space)
    change.touch(Touch("space", space.slug))
    return space
