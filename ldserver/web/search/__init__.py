"""Searching, and browsing the public dataset."""

from ldserver.web.routing import Routes
from ldserver.web.search import endpoints, graphs, terms

routes = Routes("", endpoints.routes, terms.routes, graphs.routes)
