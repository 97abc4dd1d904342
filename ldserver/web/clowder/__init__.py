"""The routes of Clowder v1 and v2 that extractors use, so that unmodified pyclowder works."""

from ldserver.web.clowder import files, metadata
from ldserver.web.routing import Routes

routes = Routes("", files.routes, metadata.routes)
