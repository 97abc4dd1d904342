"""Registering DOIs."""

from ldserver.services.dois.registration import KIND, deliver, plan
from ldserver.services.outbox.queue import Courier

COURIERS = (Courier(KIND, deliver, plan),)
