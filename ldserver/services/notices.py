"""Telling people what concerns them."""

from collections.abc import Iterable

from ldserver.model.accounts import Role
from ldserver.model.identifiers import new_id
from ldserver.model.notices import Notice
from ldserver.model.spaces import Space
from ldserver.services import policy
from ldserver.store.change import Change
from ldserver.store.tables import NOTICES


def notify(change: Change, principals: Iterable[str], text: str, link: str) -> None:
    """Tells accounts and the members of groups, but never the person who did it."""
    for account in policy.accounts_of(change, principals) - {change.agent}:
        notice = Notice(new_id(), account, change.time, text, link)
        change.put(NOTICES, (account, notice.id), notice)


def notify_curators(change: Change, space: Space, text: str, link: str) -> None:
    roles = (held for item in policy.lineage(change, space) for held in item.members.items())
    notify(change, (principal for principal, role in roles if role.rank >= Role.CURATOR.rank), text, link)
