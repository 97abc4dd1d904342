"""A loopback mail server that keeps the messages it receives."""

import email
import email.policy
from contextlib import contextmanager

from aiosmtpd.controller import Controller


@contextmanager
def smtp_server(port):
    """Gives the list of messages received."""
    messages = []

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    controller = Controller(
        Handler(), hostname="127.0.0.1", port=port, server_hostname="localhost", ready_timeout=60
    )
    controller.start()
    try:
        yield messages
    finally:
        controller.stop()
