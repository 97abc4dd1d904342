"""The list of outbox handlers, one for each kind of delivery."""

from ldserver.services import bulk, dois, mail
from ldserver.services.events import bus, webhooks

COURIERS = (mail.COURIER, webhooks.COURIER, bus.COURIER, *dois.COURIERS, *bulk.COURIERS)
