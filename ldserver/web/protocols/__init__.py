"""Routes that speak a standard protocol to machines."""

from ldserver.web.protocols import care, documents, health, sparql
from ldserver.web.routing import Routes

routes = Routes("", care.routes, documents.routes, health.routes, sparql.routes)
