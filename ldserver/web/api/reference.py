"""The API's description, for programs and as a page."""

from collections import defaultdict
from functools import lru_cache
from typing import Any

from starlette.responses import Response

from ldserver.web.api.common import API
from ldserver.web.api.openapi import SCHEMAS, build_openapi
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.rendering import render
from ldserver.web.framework.responses import json_response
from ldserver.web.framework.routing import Endpoint, Routes

routes = Routes()


@lru_cache(maxsize=1)
def _document(endpoints: tuple[Endpoint, ...]) -> dict[str, Any]:
    return build_openapi(endpoints)


@routes.add("GET", API + "/openapi.json")
def openapi(ctx: RequestContext) -> Response:
    """This description, in OpenAPI 3.1."""
    return json_response(
        _document(ctx.request.app.state.endpoints) | {"servers": [{"url": ctx.repository.base.url}]}
    )


@routes.add("GET", "/api")
def api_page(ctx: RequestContext) -> Response:
    document = _document(ctx.request.app.state.endpoints)
    groups = defaultdict(list)
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            groups[operation["tags"][0]].append((method.upper(), path, operation))
    return render(
        ctx, "api/reference.html", groups=groups, schemas=document["components"]["schemas"], prefix=SCHEMAS
    )
