"""Curating in bulk."""

from ldserver.web.routing import Routes

routes = Routes()
