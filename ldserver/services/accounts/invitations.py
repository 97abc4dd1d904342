"""Invitations to a space, and self-registration where the operator allows it."""

from datetime import timedelta

from ldserver.model.accounts import Account, Caller, Role, Token
from ldserver.model.errors import NotFound
from ldserver.model.identifiers import new_id
from ldserver.model.spaces import Space
from ldserver.services import policy
from ldserver.services.accounts import accounts, mail, passwords, tokens
from ldserver.services.accounts.roles import give_role
from ldserver.services.policy import Action
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.reader import Reader
from ldserver.store.tables import SPACES

_LIFETIME = timedelta(days=14)


def invite(
    repository: Repository, caller: Caller, slug: str, role: Role, email: str | None
) -> tuple[Token, str]:
    """Create an invitation and return it with its link.

    Mail it too, if there is an address and SMTP is set up.
    """
    with repository.database.change(caller.id) as change:
        space = policy.space_for(change, caller, Action.MANAGE, slug)
        token = Token(
            new_id(), "invitation", caller.id, email or "", change.time + _LIFETIME, subject=slug, role=role
        )
        if email:
            subject = f"{policy.require_account(caller).name} invites you to {space.title}"
            text = f"{subject}, with the role {role}. To join, open this link within two weeks."
            mail.queue_mail(repository, change, mail.Mail(accounts.check_email(email), subject, text, token))
        return token, tokens.token_url(repository, token, tokens.create_token(change, token))


def list_invitations(repository: Repository, caller: Caller, slug: str) -> list[Token]:
    return tokens.tokens_for_subject(
        repository.database,
        "invitation",
        policy.space_for(repository.database, caller, Action.MANAGE, slug).slug,
    )


def revoke_invitation(repository: Repository, caller: Caller, slug: str, invitation: str) -> None:
    with repository.database.change(caller.id) as change:
        tokens.revoke(change, invitation, list_invitations(repository, caller, slug))


def read_invitation(repository: Repository, secret: str) -> tuple[Token, Space]:
    return check_invitation(repository.database, secret)


def check_invitation(reader: Reader, secret: str) -> tuple[Token, Space]:
    """Return a valid invitation and its space. It is valid only while its creator may manage the space."""
    token = tokens.look_up(reader, secret, "invitation")
    space = reader.get(SPACES, token.subject or "") if token else None
    if not (
        token
        and space
        and policy.may(reader, accounts.caller_for(reader, token.account), Action.MANAGE, space)
    ):
        raise NotFound("This invitation has been used, has expired or was revoked. Ask for a new one.")
    return token, space


def accept_invitation(repository: Repository, caller: Caller, secret: str) -> Space:
    """Accept an invitation for a caller who already has an account."""
    with repository.database.change(caller.id) as change:
        return redeem_invitation(change, secret, accounts.own_account(change, caller).id)


def require_open_registration(repository: Repository) -> None:
    if not repository.settings.self_registration:
        raise NotFound("Accounts here are by invitation. Ask the administrator of a space for one.")


def register(
    repository: Repository, account: Account, password: str, address: str, invitation: str | None = None
) -> str:
    """Create an account and return the secret of its first session."""
    if invitation:
        check_invitation(repository.database, invitation)
    else:
        require_open_registration(repository)
    repository.rate_limits.address.count(address)
    account = Account(
        account.id, account.name, email=account.email, password=passwords.hash_password(password)
    )
    with repository.database.change(account.id) as change:
        accounts.add_account(change, account)
        if invitation:
            redeem_invitation(change, invitation, account.id)
        return passwords.start_session(change, account.id)


def redeem_invitation(change: Change, secret: str, account_id: str) -> Space:
    """Use up an invitation and grant its role. An account that already has a higher role keeps that."""
    token, space = check_invitation(change, secret)
    tokens.revoke(change, token.id, [token])
    roles = filter(None, (token.role, space.members.get(account_id)))
    return give_role(change, space, account_id, max(roles, key=lambda role: role.rank))
