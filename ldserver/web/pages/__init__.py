"""Pages for people."""

from ldserver.web.pages import home, landing, setup
from ldserver.web.routing import Routes

routes = Routes("", home.routes, landing.routes, setup.routes)
