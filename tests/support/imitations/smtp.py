"""A loopback mail server that keeps the messages it receives."""

import email
import email.policy
from contextlib import contextmanager

from aiosmtpd.controller import Controller


@contextmanager
def smtp_server(port):
    """Gives the list of messages received. Each also has its `envelope` and the client's `greeting`.

    As Postfix does when told to reject names that are not fully qualified, it refuses a greeting that is
    neither such a name nor an address in brackets, and a sender with no domain.
    """
    messages = []

    class Handler:
        async def handle_MAIL(self, server, session, envelope, address, options):
            if "." not in session.host_name and not session.host_name.startswith("["):
                return "504 5.5.2 The greeting needs a fully qualified host name"
            if "@" not in address:
                return "504 5.5.2 The sender needs a fully qualified address"
            envelope.mail_from = address
            envelope.mail_options.extend(options)
            return "250 OK"

        async def handle_DATA(self, server, session, envelope):
            message = email.message_from_bytes(envelope.content, policy=email.policy.default)
            message.envelope, message.greeting = envelope, session.host_name
            messages.append(message)
            return "250 OK"

    controller = Controller(
        Handler(), hostname="127.0.0.1", port=port, server_hostname="localhost", ready_timeout=60
    )
    controller.start()
    try:
        yield messages
    finally:
        controller.stop()
