"""Curating in bulk."""

from ldserver.services.bulk.batches import COURIER

COURIERS = (COURIER,)
