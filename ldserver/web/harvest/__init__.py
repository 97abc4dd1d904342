"""Discovery and harvesting."""

from ldserver.web.harvest import api_description, discovery, identifiers, links, oai
from ldserver.web.routing import Routes

routes = Routes("", identifiers.routes, links.routes, oai.routes, discovery.routes, api_description.routes)
