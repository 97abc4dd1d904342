"""Discovery and harvesting."""

from ldserver.web.harvest import api_description, discovery, links, oai
from ldserver.web.routing import Routes

routes = Routes("", links.routes, oai.routes, discovery.routes, api_description.routes)
