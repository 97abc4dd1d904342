"""Look-up services: Skosmos, GeoNames, ORCID and ROR."""

from ldserver.outbound.lookups.cache import Lookups
from ldserver.outbound.lookups.replies import MAX_HITS, LookupHit

__all__ = ["MAX_HITS", "LookupHit", "Lookups"]
