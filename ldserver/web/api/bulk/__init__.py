"""API routes for batch edits and spreadsheets."""

from ldserver.web.api.bulk import batches, sheets
from ldserver.web.routing import Routes

routes = Routes("", batches.routes, sheets.routes)
