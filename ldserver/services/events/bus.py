"""The RabbitMQ bus.

Every change event goes to a topic exchange. An uploaded file becomes a Clowder-style job for each extractor
that accepts its media type.
"""

from datetime import timedelta
from fnmatch import fnmatch

from ldserver.model.accounts import OPERATOR, Caller
from ldserver.model.dates import now
from ldserver.model.errors import NotFound
from ldserver.model.files import FileEntry
from ldserver.model.identifiers import new_id
from ldserver.model.outbox import Delivery
from ldserver.outbound import bus
from ldserver.services import policy
from ldserver.services.accounts import job_tokens
from ldserver.services.events.feed import queue_for_listener, undelivered_pages
from ldserver.services.outbox.queue import PermanentFailure, enqueue
from ldserver.services.policy import Action
from ldserver.services.records import clowder
from ldserver.services.repository import Repository
from ldserver.store.change import Change

DELIVERY_KIND = "bus"
_LISTENER = "bus"


def request_extraction(repository: Repository, caller: Caller, key: str, extractor: str) -> None:
    """Queue a job that runs an extractor on a file again."""
    policy.require_account(caller)  # Refuses job tokens, so that a job cannot renew its own.
    with repository.database.change(caller.id) as change:
        target = clowder.find_target(change, caller, Action.EDIT, key)
        if (
            target.file_entry is None
            or not repository.settings.amqp_url
            or extractor not in repository.settings.extractors
        ):
            raise NotFound(f"No extractor “{extractor}” is set up for this.")
        enqueue(change, DELIVERY_KIND, f"{key} {extractor}", caller.id)


def queue_bus_messages(repository: Repository, change: Change) -> None:
    if repository.settings.amqp_url and any(
        changed_key.kind == "history" for changed_key in change.changed_keys
    ):
        queue_for_listener(repository, change, DELIVERY_KIND, _LISTENER)


def send_bus_messages(repository: Repository, delivery: Delivery) -> None:
    database, settings = repository.database, repository.settings
    if not settings.amqp_url:
        raise PermanentFailure("LDSERVER_AMQP_URL is no longer set.")
    with bus.connect(settings.amqp_url) as channel:
        if delivery.key != _LISTENER:
            key, _, extractor = delivery.key.partition(" ")
            target = clowder.find_target(database, OPERATOR, Action.VIEW, key)
            assert target.file_entry
            _submit(repository, channel, extractor, target.record.id, target.file_entry, delivery.payload)
            return
        for change_event in (
            item for feed in undelivered_pages(repository, OPERATOR, _LISTENER) for item in feed.changes
        ):
            channel.announce(f"{change_event.space}.{change_event.kind}", change_event)
            file = (
                database.file_entry(change_event.record, change_event.path)
                if change_event.kind == "upload" and change_event.path
                else None
            )
            if file and not file.is_folder:
                for extractor, patterns in settings.extractors.items():
                    if any(fnmatch(file.versions[-1].media_type or "", pattern) for pattern in patterns):
                        _submit(
                            repository,
                            channel,
                            extractor,
                            change_event.record,
                            file,
                            change_event.agent or OPERATOR.id,
                        )


def _submit(
    repository: Repository, channel: bus.Bus, extractor: str, record: str, file: FileEntry, account: str
) -> None:
    job_id, clowder_id = new_id(), clowder.file_id(record, file)
    expires = now() + job_tokens.LONGEST_WAIT + timedelta(minutes=repository.settings.job_token_minutes)
    job = job_tokens.Job(record, file.id, len(file.versions), account, expires, id=job_id)
    token = job_tokens.sign_job_token(repository.database, job)
    message = {
        "host": repository.base.url + "/",
        "secretKey": token,
        "id": clowder_id,
        "intermediateId": clowder_id,
        "datasetId": record,
        "filename": file.name,
        "fileSize": str(file.versions[-1].size or 0),
        "jobid": job_id,
        "flags": "",
        "routing_key": f"extractors.{extractor}",
    }
    channel.submit(extractor, job_id, message)
