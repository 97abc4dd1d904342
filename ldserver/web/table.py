"""Every route. Where two paths could match one request, the earlier wins."""

from ldserver.web import api, pages, protocols
from ldserver.web.routing import Routes

ROUTES = Routes("", api.routes, protocols.routes, pages.routes)
