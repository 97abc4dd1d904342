"""A real RabbitMQ broker on loopback."""

import os
import shutil
import signal
import subprocess
from contextlib import contextmanager

from tests.support.waiting import eventually, free_port, is_listening


@contextmanager
def rabbitmq(folder, port):
    # Debian's wrapper on the path switches user and folders, so the real script comes first.
    program = shutil.which("rabbitmq-server", path=f"/usr/lib/rabbitmq/bin:{os.environ['PATH']}")
    assert program and shutil.which("epmd"), "The tests need RabbitMQ. scripts/test installs it."
    folder.mkdir()
    (folder / "rabbitmq.conf").write_text(f"listeners.tcp.1 = 127.0.0.1:{port}\n")
    (folder / "plugins").write_text("[].")
    environment = os.environ | {
        "HOME": str(folder),
        "ERL_EPMD_ADDRESS": "127.0.0.1",
        "ERL_EPMD_PORT": str(free_port()),
        "RABBITMQ_CONFIG_FILE": str(folder / "rabbitmq.conf"),
        "RABBITMQ_DIST_PORT": str(free_port()),
        "RABBITMQ_ENABLED_PLUGINS_FILE": str(folder / "plugins"),
        "RABBITMQ_LOG_BASE": str(folder),
        "RABBITMQ_MNESIA_BASE": str(folder),
        "RABBITMQ_NODENAME": "test@localhost",
        "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "-kernel inet_dist_use_interface {127,0,0,1} +sbwt none",
    }
    options = {"env": environment, "stdout": subprocess.DEVNULL, "start_new_session": True}
    with subprocess.Popen(["epmd"], **options) as mapper, subprocess.Popen([program], **options) as broker:
        try:
            eventually(lambda: is_listening(port) or broker.poll() is not None, seconds=180)
            assert broker.poll() is None, f"RabbitMQ did not start. Its log is in {folder}."
            yield
        finally:
            for process in (broker, mapper):
                os.killpg(process.pid, signal.SIGKILL)
