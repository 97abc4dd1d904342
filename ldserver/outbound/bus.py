"""Publishing to RabbitMQ, and reading extractors' reports from it. It needs the `bus` extra."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import msgspec

from ldserver.outbound.http import CallFailed

EXCHANGE = "ldserver"
STATUS_QUEUE = "ldserver.status"

_PERSISTENT = 2
_STATUS_LIMIT = {"x-max-length": 10_000}
"""The broker drops the oldest of extractors' reports beyond this many, while no server reads them.

RabbitMQ refuses to declare an existing queue with other arguments, so a change here needs a new queue name.
"""


class Bus:
    """A channel to the broker. Each call returns once the broker has confirmed that it has the message."""

    def __init__(self, pika: Any, channel: Any) -> None:
        self._pika = pika
        self._channel = channel
        channel.confirm_delivery()
        channel.exchange_declare(EXCHANGE, "topic", durable=True)
        channel.queue_declare(STATUS_QUEUE, durable=True, arguments=_STATUS_LIMIT)

    def announce(self, topic: str, message: object) -> None:
        self._publish(EXCHANGE, topic, message)

    def submit(self, queue: str, job_id: str, message: object) -> None:
        """Put a job in an extractor's queue, where it waits even if the extractor is not running."""
        self._channel.queue_declare(queue, durable=True)
        self._publish("", queue, message, reply_to=STATUS_QUEUE, correlation_id=job_id)

    def status_reports(self, idle_seconds: float) -> Iterator[bytes | None]:
        """Yield extractors' reports as they come, and None after each idle spell.

        A report leaves the queue only when the next is asked for, so one that was not handled comes again.
        """
        self._channel.basic_qos(prefetch_count=100)
        for method, _, body in self._channel.consume(STATUS_QUEUE, inactivity_timeout=idle_seconds):
            yield body
            if method:
                self._channel.basic_ack(method.delivery_tag)

    def _publish(self, exchange: str, key: str, message: object, **properties: str) -> None:
        described = self._pika.BasicProperties("application/json", delivery_mode=_PERSISTENT, **properties)
        self._channel.basic_publish(exchange, key, msgspec.json.encode(message), described)


@contextmanager
def connect(amqp_url: str) -> Iterator[Bus]:
    try:
        import pika
    except ImportError:
        raise CallFailed("The message bus needs an extra: install ldserver[bus].") from None
    parameters = pika.URLParameters(amqp_url)
    parameters.blocked_connection_timeout = 30
    try:
        with pika.BlockingConnection(parameters) as connection:
            yield Bus(pika, connection.channel())
    except (pika.exceptions.AMQPError, OSError) as error:
        raise CallFailed(
            f"The message bus at {parameters.host} did not take the message: {error!r}"
        ) from None
