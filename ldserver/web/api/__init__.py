"""The JSON API, under /api/v1."""

from ldserver.web.api import accounts, annotations, bulk, files, imports, profiles, records, spaces
from ldserver.web.routing import Routes

routes = Routes(
    "",
    accounts.routes,
    spaces.routes,
    profiles.routes,
    bulk.routes,
    records.routes,
    imports.routes,
    annotations.routes,
    files.routes,
)
