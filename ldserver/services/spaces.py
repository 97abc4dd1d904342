"""Spaces and their members."""

from msgspec.structs import replace

from ldserver.model.accounts import OPERATOR, Caller, Role, check_handle
from ldserver.model.errors import Conflict, Invalid, NotFound
from ldserver.model.history import Touch
from ldserver.model.identifiers import new_id
from ldserver.model.paging import Page, Window
from ldserver.model.spaces import Space
from ldserver.services import policy
from ldserver.services.policy import Action
from ldserver.services.profiles.defaults import start_profile
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.tables import ACCOUNTS, SPACES


def create_space(
    repository: Repository,
    caller: Caller,
    slug: str,
    title: str,
    description: str = "",
    parent: str | None = None,
) -> Space:
    """A top-level space is the repository administrator's to make, and a nested one its parent's."""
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
    """Changes whatever is not None."""
    given = {"title": title and title.strip(), "description": description, "review": review}
    with repository.database.change(caller.id) as change:
        space = policy.space_for(change, caller, Action.MANAGE, slug)
        return save_space(
            change, replace(space, **{key: value for key, value in given.items() if value is not None})
        )


def set_role(repository: Repository, caller: Caller, slug: str, account: str, role: Role | None) -> Space:
    """No role removes the member."""
    with repository.database.change(caller.id) as change:
        space = policy.space_for(change, caller, Action.MANAGE, slug)
        if change.get(ACCOUNTS, account) is None:
            raise NotFound(f"There is no account “{account}”.")
        others = {name: held for name, held in space.members.items() if name != account}
        return save_space(change, replace(space, members=others | ({account: role} if role else {})))


def save_space(change: Change, space: Space) -> Space:
    if not space.title:
        raise Invalid("A space needs a title.")
    change.put(SPACES, space.slug, space)
    change.touch(Touch("space", space.slug))
    return space
