"""Curating in bulk."""

from ldserver.services.outbox.queue import Courier

COURIERS: tuple[Courier, ...] = ()
