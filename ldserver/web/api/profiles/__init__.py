"""Profiles and their terms."""

from ldserver.web.api.profiles import terms
from ldserver.web.routing import Routes

routes = Routes("", terms.routes)
