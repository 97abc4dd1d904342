"""Discovery and harvesting."""

from ldserver.web.harvest import links
from ldserver.web.routing import Routes

routes = Routes("", links.routes)
