"""Profiles and their terms."""

from ldserver.web.api.profiles import choices, exchange, life_cycle, releases, terms, vocabularies
from ldserver.web.routing import Routes

routes = Routes(
    "", terms.routes, choices.routes, exchange.routes, life_cycle.routes, vocabularies.routes, releases.routes
)
