"""Bulk curation: batch edits and their undo, file imports and spreadsheets."""

from ldserver.services.bulk.batches import COURIER

COURIERS = (COURIER,)
