"""Routes that speak a standard protocol to machines."""

from ldserver.web.protocols import documents, health, sparql
from ldserver.web.routing import Routes

routes = Routes("", documents.routes, health.routes, sparql.routes)
