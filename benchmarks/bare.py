"""Starlette and uvicorn with nothing to do: python -m benchmarks.bare REPLIES.json PORT"""

import json
import sys
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route


def main(source: str, port: str) -> None:
    given = json.loads(Path(source).read_text())
    replies = {path: Response(text, headers=headers) for path, (text, headers) in given.items()}

    async def answer(request: Request) -> Response:
        return replies[request.scope["path"]]

    app = Starlette(routes=[Route("/{path:path}", answer)])
    uvicorn.run(
        app,
        host="127.0.0.1",
        port=int(port),
        access_log=False,
        log_level="warning",
        server_header=False,
        date_header=False,
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
