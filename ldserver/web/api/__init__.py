"""The JSON API, under /api/v1."""

from ldserver.web.api import (
    accounts,
    annotations,
    bulk,
    events,
    files,
    history,
    imports,
    locks,
    managed,
    profiles,
    publishing,
    records,
    spaces,
    teams,
)
from ldserver.web.routing import Routes

_MODULES = (
    teams,
    locks,
    events,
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
