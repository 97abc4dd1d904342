"""The pages on which profiles are shaped and records are curated in bulk."""

from ldserver.web.routing import Routes

routes = Routes()
