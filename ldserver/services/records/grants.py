"""Sharing one record with accounts and groups, and who a record's owners are."""

from datetime import UTC, datetime
from typing import NamedTuple

from msgspec.structs import replace

from ldserver.formats.describe import describe_titles
from ldserver.model.accounts import OPERATOR, Caller
from ldserver.model.errors import Invalid, NotFound
from ldserver.model.grants import Grant, GrantRole
from ldserver.model.history import ChangedKey
from ldserver.model.iris import page_iri, working_copy_iri
from ldserver.model.paging import Page, Window
from ldserver.model.records import Record
from ldserver.services import policy
from ldserver.services.accounts.accounts import caller_for
from ldserver.services.accounts.notices import notify
from ldserver.services.policy import Action
from ldserver.services.records.working_copy import working_title
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.reader import Reader
from ldserver.store.tables import ACCOUNTS, GRANTS, SPACES, VERSIONS


class NamedGrant(NamedTuple):
    grant: Grant
    name: str
    """The name of the account or group that holds it."""


def owners_of(reader: Reader, record: Record) -> set[str]:
    """Return the accounts that answer for a record: they are told of requests for it, and get its contact mail.

    That is its depositor, for as long as they may share it. Then it is the curators of its space and, if
    there are none, the administrators of the repository.
    """

    def able(accounts: set[str]) -> set[str]:
        callers = (caller_for(reader, account) for account in accounts - {OPERATOR.id})
        return {caller.id for caller in callers if policy.may_on_record(reader, caller, Action.GRANT, record)}

    return (
        able({policy.depositor_of(reader, record)})
        or able(policy.accounts_of(reader, policy.curators_of(reader, reader.need(SPACES, record.space))))
        or able({account.id for account in reader.every(ACCOUNTS) if account.administrator})
    )


def give_grant(
    change: Change, record: Record, principal: str, role: GrantRole, until: datetime | None = None
) -> Grant:
    """Store a grant in place of any that the principal has. It checks no permission, and tells nobody."""
    policy.principal_name(change, principal)
    if principal == change.agent:
        raise Invalid("You cannot share a record with yourself.", field="principal")
    if until:
        until = until if until.tzinfo else until.replace(tzinfo=UTC)
        if until <= change.time:
            raise Invalid("The end of the access must be in the future.", field="until")
    grant = Grant(record.id, principal, role, change.agent, change.time, until)
    change.put(GRANTS, (record.id, principal), grant)
    return grant


def revoke_grant(change: Change, record: Record, principal: str) -> None:
    """Remove the principal's grant, if it has one. It checks no permission."""
    change.delete(GRANTS, (record.id, principal))


def share_record(
    repository: Repository,
    caller: Caller,
    record_id: str,
    principal: str,
    role: GrantRole,
    until: datetime | None = None,
) -> NamedGrant:
    with repository.database.change(caller.id) as change:
        record = policy.record_for(change, caller, Action.GRANT, record_id)
        former = change.get(GRANTS, (record.id, principal))
        grant = give_grant(change, record, principal, role, until)
        if not (former and former.role is role and former.is_current(change.time)):
            _announce(change, record, grant)
        return NamedGrant(grant, policy.principal_name(change, principal))


def _announce(change: Change, record: Record, grant: Grant) -> None:
    """Tell the holders of a grant. A downloader may not see the working copy, so is told only what is public."""
    if grant.role is not GrantRole.DOWNLOADER:
        text = f"“{working_title(change, record.id)}” was shared with you as {grant.role}."
        notify(change, [grant.principal], text, working_copy_iri(record.id))
    elif record.is_public:
        title = describe_titles(change.need(VERSIONS, (record.id, record.version)).statements).heading
        notify(change, [grant.principal], f"You may download the files of “{title}”.", page_iri(record.id))


def stop_sharing(repository: Repository, caller: Caller, record_id: str, principal: str) -> None:
    with repository.database.change(caller.id) as change:
        record = policy.record_to_revoke(change, caller, record_id, principal)
        if change.get(GRANTS, (record.id, principal)) is None:
            raise NotFound(f"The record is not shared with “{principal[:80]}”.")
        revoke_grant(change, record, principal)


def erase_rights(repository: Repository, change: Change, account: str, placeholder: str) -> None:
    """Remove an erased account's rights to single records, so that a new account of its name gets none."""
    for grant in list(change.every(GRANTS)):
        key = grant.record, grant.principal
        if grant.principal == account:
            change.delete(GRANTS, key)
        elif grant.by == account:
            change.put(GRANTS, key, replace(grant, by=placeholder))
    repository.indexes.listings.catch_up(whole=True)
    for record_id in repository.indexes.listings.created(account):
        change.mark_changed(ChangedKey("depositor", record_id))


def list_grants(repository: Repository, caller: Caller, record_id: str, window: Window) -> Page[NamedGrant]:
    """List a record's grants by name, with those that have ended."""
    database = repository.database
    record = policy.record_for(database, caller, Action.GRANT, record_id)
    named = (
        NamedGrant(grant, policy.principal_name(database, grant.principal))
        for grant in database.every(GRANTS, beside=(record.id, ""))
    )
    return window.of(sorted(named, key=lambda item: (item.name.casefold(), item.grant.principal)))
