"""Matches a path against all routes with one regex. Starlette would try several hundred routes in turn."""

import re
from collections.abc import Sequence

from starlette.routing import BaseRoute, Match, Route
from starlette.types import Receive, Scope, Send


class FirstOf(BaseRoute):
    def __init__(self, routes: Sequence[Route]) -> None:
        self._routes = routes
        # Each pattern has one group, an empty one at its end, so `lastindex` tells which pattern matched.
        patterns = (re.sub(r"\(\?P<\w+>", "(?:", route.path_regex.pattern[1:]) + "()" for route in routes)
        self._any = re.compile("|".join(patterns))
        assert self._any.groups == len(routes)

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        found = self._any.match(scope["path"])
        if not (found and found.lastindex):
            return Match.NONE, {}
        route = self._routes[found.lastindex - 1]
        match, more = route.matches(scope)
        return match, {**more, "route": route}

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        await scope["route"].app(scope, receive, send)
