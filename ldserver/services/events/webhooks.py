"""A space's webhooks, signed according to the Standard Webhooks specification."""

import base64
import hashlib
import hmac
import secrets
from urllib.parse import urlsplit

import msgspec
from msgspec.structs import replace

from ldserver.model.accounts import OUTBOX_AGENT, Caller
from ldserver.model.dates import now
from ldserver.model.errors import Invalid, NotFound
from ldserver.model.events import Webhook
from ldserver.model.identifiers import new_id
from ldserver.model.iris import is_web_url
from ldserver.model.outbox import Delivery
from ldserver.outbound.http import CallFailed, checked_addresses
from ldserver.services import policy
from ldserver.services.accounts import accounts
from ldserver.services.events.feed import queue_for_listener, undelivered_pages
from ldserver.services.outbox.queue import PermanentFailure
from ldserver.services.policy import Action
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.tables import CURSORS, DELIVERIES, RECORDS, SPACES, WEBHOOKS

DELIVERY_KIND = "webhook"
_PREFIX = "whsec_"


def create_webhook(repository: Repository, caller: Caller, slug: str, url: str) -> Webhook:
    policy.space_for(repository.database, caller, Action.MANAGE, slug)
    host = urlsplit(url).hostname if is_web_url(url) else None
    if not host:
        raise Invalid("The webhook needs an http or https address.", field="url")
    checked_addresses(host, repository.guarded_http.allowed or ())  # Each delivery checks again.
    hook = Webhook(
        new_id(), slug, url, _PREFIX + base64.b64encode(secrets.token_bytes(32)).decode(), caller.id
    )
    with repository.database.change(caller.id) as change:
        change.put(WEBHOOKS, hook.id, hook)
    return hook


def list_webhooks(repository: Repository, caller: Caller, slug: str) -> list[tuple[Webhook, Delivery | None]]:
    """Return the space's webhooks, each with its pending delivery or None."""
    database = repository.database
    hooks = sorted(
        database.find(WEBHOOKS, policy.space_for(database, caller, Action.MANAGE, slug).slug),
        key=lambda hook: hook.url,
    )
    return [(hook, database.get(DELIVERIES, (DELIVERY_KIND, hook.id))) for hook in hooks]


def delete_webhook(repository: Repository, caller: Caller, slug: str, hook_id: str) -> None:
    with repository.database.change(caller.id) as change:
        if all(hook.id != hook_id for hook, _ in list_webhooks(repository, caller, slug)):
            raise NotFound("The space has no such webhook.")
        change.delete(WEBHOOKS, hook_id)
        change.delete(CURSORS, hook_id)
        change.delete(DELIVERIES, (DELIVERY_KIND, hook_id))


def queue_webhook_calls(repository: Repository, change: Change) -> None:
    hooks = list(repository.database.every(WEBHOOKS))
    keys = (
        {changed_key.key for changed_key in change.changed_keys if changed_key.kind == "history"}
        if hooks
        else ()
    )
    slugs = {slug for key in keys for slug in change.need(RECORDS, key).spaces}
    for hook in hooks:
        if hook.space in slugs:
            queue_for_listener(repository, change, DELIVERY_KIND, hook.id)


def call_webhook(repository: Repository, delivery: Delivery) -> None:
    database = repository.database
    hook = database.get(WEBHOOKS, delivery.key)
    if hook is None:
        return
    owner = accounts.caller_for(database, hook.owner)
    if not policy.may(database, owner, Action.MANAGE, database.need(SPACES, hook.space)):
        raise PermanentFailure(
            f"The webhook was made by {hook.owner}, who no longer administers the space. Make it anew."
        )
    for feed in undelivered_pages(repository, owner, hook.id, hook.space, until=hook.message_end):
        with database.change(OUTBOX_AGENT) as change:
            current = change.get(WEBHOOKS, hook.id)
            if current is None:
                return
            if current.message_end != feed.cursor:
                change.put(WEBHOOKS, hook.id, replace(current, message_end=feed.cursor))
        body = msgspec.json.encode({"changes": feed.changes})
        headers = _signed(hook, body)
        reply = repository.guarded_http.request("POST", hook.url, headers, follow=False, content=body)
        if not reply.ok:
            raise CallFailed(f"{urlsplit(hook.url).hostname} answered {reply.status}.")


def _signed(hook: Webhook, body: bytes) -> dict[str, str]:
    """Return a message's headers. Receivers drop an id that they have seen, so it is a digest of the body."""
    message_id = "msg_" + hashlib.sha256(hook.id.encode() + body).hexdigest()[:32]
    time = str(int(now().timestamp()))
    key = base64.b64decode(hook.secret.removeprefix(_PREFIX))
    signature = base64.b64encode(hmac.digest(key, f"{message_id}.{time}.".encode() + body, "sha256")).decode()
    return {
        "Content-Type": "application/json",
        "Webhook-Id": message_id,
        "Webhook-Timestamp": time,
        "Webhook-Signature": f"v1,{signature}",
    }
