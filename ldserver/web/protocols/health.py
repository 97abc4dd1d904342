from msgspec import Struct

from ldserver.web.call import Call
from ldserver.web.routing import Routes

routes = Routes()


class Health(Struct):
    status: str


@routes.add("GET", "/health")
def health(call: Call) -> Health:
    """Whether the server is answering."""
    return Health("ok")
