"""Registering DOIs."""

from ldserver.services.outbox.queue import Courier

COURIERS: tuple[Courier, ...] = ()
