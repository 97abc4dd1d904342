"""The JSON API, under /api/v1."""

from ldserver.web.api import (
    accounts,
    annotations,
    bulk,
    files,
    history,
    imports,
    managed,
    profiles,
    publishing,
    records,
    spaces,
)
from ldserver.web.routing import Routes

_MODULES = (
    accounts,
    spaces,
    profiles,
    records,
    annotations,
    managed,
    history,
    files,
    publishing,
    imports,
    bulk,
)

routes = Routes("", *(module.routes for module in _MODULES))
