"""Searching, and browsing the public dataset."""

from ldserver.web.routing import Routes

routes = Routes()
