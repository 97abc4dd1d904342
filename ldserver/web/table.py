"""Every route. Where two paths could match one request, the earlier wins."""

from ldserver.web import api, harvest, pages, protocols, search
from ldserver.web.routing import Routes

ROUTES = Routes("", api.routes, protocols.routes, harvest.routes, search.routes, pages.routes)
