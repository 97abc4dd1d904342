"""Everything that a change sets off.

Triggers see each change just before it is applied, in the order below. One may refuse the change, or queue work in
the outbox as part of it. Outbox handlers then do that work in the background, once the change is on disk.
The indexes need no trigger: they read the journal.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from ldserver.services.access import upkeep
from ldserver.services.accounts import mail
from ldserver.services.batches import batches
from ldserver.services.events import bus, webhooks
from ldserver.services.events.extractor_status import reading_status_reports
from ldserver.services.files import quotas, uploads
from ldserver.services.outbox.queue import OutboxHandler
from ldserver.services.outbox.runner import running_outbox
from ldserver.services.publishing import dois
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.numbers import number_ahead, number_new_things


def _enforce_locks(repository: Repository, change: Change) -> None:
    repository.locks.enforce(change)


def _give_numbers(repository: Repository, change: Change) -> None:
    number_new_things(change)


TRIGGERS = (
    _enforce_locks,
    quotas.enforce,
    _give_numbers,
    upkeep.follow_records,
    mail.queue_notice_mail,
    webhooks.queue_webhook_calls,
    bus.queue_bus_messages,
    dois.queue_doi_updates,
)

OUTBOX_HANDLERS = (
    OutboxHandler(mail.DELIVERY_KIND, mail.deliver_mail),
    OutboxHandler(webhooks.DELIVERY_KIND, webhooks.call_webhook),
    OutboxHandler(bus.DELIVERY_KIND, bus.send_bus_messages),
    OutboxHandler(dois.DELIVERY_KIND, dois.send_doi_update),
    OutboxHandler(batches.DELIVERY_KIND, batches.run_waiting_batch),
)


@contextmanager
def running_triggers(repository: Repository) -> Iterator[None]:
    """Install the triggers, and run the outbox and the other background work until the block ends."""
    repository.database.triggers += [partial(trigger, repository) for trigger in TRIGGERS]
    repository.database.preparers.append(partial(number_ahead, repository.database))
    with (
        running_outbox(repository, OUTBOX_HANDLERS),
        reading_status_reports(repository),
        uploads.sweeping(repository),
    ):
        yield
