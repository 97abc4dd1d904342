"""Starting and stopping the HTTP server for a repository."""

import secrets
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial

from ldserver.model.errors import Unavailable
from ldserver.services.publishing.page_keeping import PageKeeper, recount
from ldserver.services.repository import Repository
from ldserver.services.triggers import running_triggers
from ldserver.services.usage.exchange import saving_usage
from ldserver.settings import Settings
from ldserver.store.data_folder import DataFolder, FolderOwner
from ldserver.web.app import create_app
from ldserver.web.children import Children
from ldserver.web.framework.access_log import AccessLog
from ldserver.web.framework.connections import BoundedProtocol
from ldserver.web.framework.forwarding import Forwarder
from ldserver.web.framework.metrics import RequestMetrics
from ldserver.web.http_server import HttpServer


@dataclass(frozen=True)
class Server:
    repository: Repository
    owner: FolderOwner
    _uvicorn: HttpServer
    _sockets: list[socket.socket]

    def run(self) -> None:
        """Serve until SIGINT or SIGTERM, then finish the requests in progress."""
        self._uvicorn.run(self._sockets)

    @contextmanager
    def in_background(self) -> Iterator[None]:
        thread = threading.Thread(target=self.run, name="server")
        thread.start()
        try:
            while thread.is_alive() and not self._uvicorn.started:
                time.sleep(0.005)
            yield
        finally:
            self._uvicorn.should_exit = True
            thread.join()


@contextmanager
def open_server(settings: Settings) -> Iterator[Server]:
    """Lock the data folder, bind the port and open the repository.

    With `settings.workers` it forks, so call it before any thread starts. Without, requests wait until it is run.
    """
    with ExitStack() as stack:
        listener = stack.enter_context(
            socket.socket(socket.AF_INET6 if ":" in settings.host else socket.AF_INET)
        )
        # The children come first, so that none inherits the folder's lock.
        children = stack.enter_context(closing(Children(settings, listener))) if settings.workers else None
        folder = stack.enter_context(closing(DataFolder(settings.data)))
        address = _listen(listener, settings.host, settings.port)
        repository = Repository(folder, settings, address, children.shared if children else None)
        stack.callback(repository.close)
        if children:
            stack.callback(children.close)
        repository.usage.listeners.append(partial(recount, repository))
        stack.callback(repository.usage.listeners.clear)
        keeper, metrics = PageKeeper(repository), RequestMetrics()
        for background_work in (running_triggers(repository), saving_usage(repository), keeper.keeping()):
            stack.enter_context(background_work)
        owner = FolderOwner(address, repository.base.url, secrets.token_urlsafe(32))
        repository.operator_tokens.add(owner.token)
        folder.announce(owner)
        app = create_app(repository, keeper)
        logged = AccessLog(Forwarder(app, repository, repository.node) if repository.node else app, metrics)
        if children:
            yield Server(repository, owner, children.http_server(repository, logged, metrics), [])
        else:
            yield Server(repository, owner, HttpServer(logged, settings, BoundedProtocol), [listener])


def _listen(listener: socket.socket, host: str, port: int) -> str:
    """Return the address at which this machine reaches the server."""
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    try:
        if listener.family == socket.AF_INET6:
            listener.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        listener.bind((host, port))
        listener.listen(2048)
    except OSError as error:
        raise Unavailable(
            f"Cannot listen on {host} port {port}: {error.strerror}. Choose another with --port."
        ) from None
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
