"""Queueing mail in the outbox, and sending it if an SMTP server is configured."""

from urllib.parse import urlsplit

import msgspec
from msgspec import Struct

from ldserver.model.accounts import Token
from ldserver.model.deliveries import Delivery
from ldserver.model.identifiers import new_id
from ldserver.outbound.mail import send_mail
from ldserver.services.access import tokens
from ldserver.services.outbox.queue import Courier, Rejected, enqueue
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.tables import ACCOUNTS, NOTICES


class Mail(Struct, frozen=True, omit_defaults=True):
    to: str
    subject: str
    text: str
    ticket: Token | None = None
    """A token whose link ends the mail. Its secret is created on sending, so that it is never stored."""


def post(repository: Repository, change: Change, mail: Mail) -> bool:
    """Queue a mail and return True, or return False if no SMTP server is configured."""
    if repository.settings.smtp_url:
        enqueue(change, COURIER.kind, new_id(), msgspec.json.encode(mail).decode())
    return bool(repository.settings.smtp_url)


def _mail_notices(repository: Repository, change: Change) -> None:
    for changed_key in [changed_key for changed_key in change.touches if changed_key.kind == "notice"]:
        account = change.get(ACCOUNTS, changed_key.key)
        if account and account.email and not account.disabled:
            notice = change.need(NOTICES, (changed_key.key, changed_key.member or ""))
            post(
                repository,
                change,
                Mail(account.email, notice.text, f"{notice.text}\n\n{repository.base.public(notice.link)}"),
            )


def _send(repository: Repository, delivery: Delivery) -> None:
    settings, mail = repository.settings, msgspec.json.decode(delivery.payload, type=Mail)
    if not settings.smtp_url:
        raise Rejected("LDSERVER_SMTP_URL is no longer set.")
    text = mail.text
    if mail.ticket:
        with repository.database.change(mail.ticket.account) as change:
            if not tokens.with_id(change, mail.ticket.id):  # The token has been used or revoked.
                return
            text += f"\n\n{tokens.link(repository, mail.ticket, tokens.issue(change, mail.ticket))}"
    sender = settings.mail_from or settings.admin_email or f"noreply@{urlsplit(repository.base.url).hostname}"
    send_mail(settings.smtp_url, (repository.site.name, sender), mail.to, mail.subject, text)


COURIER = Courier("mail", _send, _mail_notices)
