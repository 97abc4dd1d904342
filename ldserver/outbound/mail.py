"""Sending mail through the operator's SMTP server."""

import smtplib
import ssl
from email.message import EmailMessage
from email.utils import formataddr, formatdate, make_msgid
from urllib.parse import unquote, urlsplit

from ldserver.outbound.http import CallFailed

_PORTS = {"smtp": 25, "smtp+tls": 587, "smtps": 465}
_SECONDS = 30


def send_mail(smtp_url: str, sender: tuple[str, str], recipient: str, subject: str, text: str) -> None:
    """Send one plain-text message.

    `smtp+tls://` requires STARTTLS, and `smtps://` uses TLS from the start. `sender` is a name and an
    address.
    """
    url = urlsplit(smtp_url)
    if url.scheme not in _PORTS or not url.hostname:
        raise CallFailed("LDSERVER_SMTP_URL must look like smtp+tls://user:password@mail.example.org.")
    message = EmailMessage()
    message["From"] = formataddr(sender)
    message["To"] = recipient
    message["Subject"] = " ".join(subject.split())[:200]  # A title with a line break must not start a header.
    message["Date"] = formatdate(usegmt=True)
    message["Message-ID"] = make_msgid(domain=sender[1].rpartition("@")[2])
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(text, cte="quoted-printable")
    address = (url.hostname, url.port or _PORTS[url.scheme])
    try:
        with _connect(url.scheme, *address) as smtp:
            if url.scheme == "smtp+tls":
                smtp.starttls(context=ssl.create_default_context())
            if url.username:
                smtp.login(unquote(url.username), unquote(url.password or ""))
            smtp.send_message(message)
    except OSError as error:
        raise CallFailed(f"The mail server {url.hostname} did not take the message: {error}") from None


def _connect(scheme: str, host: str, port: int) -> smtplib.SMTP:
    if scheme == "smtps":
        return smtplib.SMTP_SSL(
            host, port, "localhost", timeout=_SECONDS, context=ssl.create_default_context()
        )
    return smtplib.SMTP(host, port, "localhost", timeout=_SECONDS)
