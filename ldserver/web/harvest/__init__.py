"""Discovery and harvesting."""

from ldserver.web.routing import Routes

routes = Routes()
