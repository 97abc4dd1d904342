"""Pages for people."""

from ldserver.web.pages import home, joining, landing, signing_in
from ldserver.web.routing import Routes

routes = Routes("", home.routes, landing.routes, joining.routes, signing_in.routes)
