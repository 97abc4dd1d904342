"""Curating in bulk."""

from ldserver.web.api.bulk import batches, sheets
from ldserver.web.routing import Routes

routes = Routes("", batches.routes, sheets.routes)
