"""The API's description, for programs and as a page."""

from collections import defaultdict
from functools import cache
from typing import Any

from starlette.responses import Response

from ldserver.web.api.common import API
from ldserver.web.call import Call
from ldserver.web.harvest.openapi import SCHEMAS, describe
from ldserver.web.rendering import render
from ldserver.web.responses import json_response
from ldserver.web.routing import Routes

routes = Routes()


@cache
def _document() -> dict[str, Any]:
    from ldserver.web.table import ROUTES  # Imported late, because the table imports this module.

    return describe(ROUTES)


@routes.add("GET", API + "/openapi.json")
def openapi(call: Call) -> Response:
    """This description, in OpenAPI 3.1."""
    return json_response(_document() | {"servers": [{"url": call.repository.base.url}]})


@routes.add("GET", "/api")
def api_page(call: Call) -> Response:
    document = _document()
    groups = defaultdict(list)
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            groups[operation["tags"][0]].append((method.upper(), path, operation))
    return render(
        call, "harvest/api.html", groups=groups, schemas=document["components"]["schemas"], prefix=SCHEMAS
    )
