"""Every route. Where two paths could match one request, the earlier wins."""

from ldserver.web import api, clowder, harvest, pages, protocols, search
from ldserver.web.routing import Routes

ROUTES = Routes("", api.routes, clowder.routes, protocols.routes, harvest.routes, search.routes, pages.routes)
