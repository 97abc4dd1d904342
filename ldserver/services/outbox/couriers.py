"""Every kind of delivery."""

from ldserver.services import bulk, dois

COURIERS = (*dois.COURIERS, *bulk.COURIERS)
