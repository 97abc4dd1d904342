"""The envelope and headers of mail."""

import re
from contextlib import contextmanager
from email.header import decode_header, make_header

import pytest

from tests.support import ok, running
from tests.support.imitations.smtp import smtp_server
from tests.support.waiting import eventually, free_port

HEADERS = [
    "Auto-Submitted",
    "Content-Transfer-Encoding",
    "Content-Type",
    "Date",
    "From",
    "MIME-Version",
    "Message-ID",
    "Subject",
    "To",
]


@contextmanager
def mailing(folder, **settings):
    port = free_port()
    with (
        smtp_server(port) as messages,
        running(folder / "data", smtp_url=f"smtp://127.0.0.1:{port}", **settings) as repo,
    ):
        repo.space("lab")
        repo.messages = messages
        yield repo


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with mailing(tmp_path_factory.mktemp("mail")) as repo:
        yield repo


def invite(repo, address):
    ok(repo.api.post("/spaces/lab/invitations", json={"role": "viewer", "email": address}))


def invitation(repo, address="jo@example.org"):
    repo.messages.clear()
    invite(repo, address)
    eventually(lambda: repo.messages)
    return repo.messages[0]


def sender_name(message):
    """The name as RFC 2047 reads it. `Address.display_name` keeps the space between two encoded words."""
    written = " ".join(dict(message.raw_items())["From"].split()).rpartition(" <")[0]
    return str(make_header(decode_header(written)))


@pytest.mark.parametrize(
    "title",
    [
        "Pond =?utf-8?q?lab=0AX-Extra:_1?=",
        "Étang =?utf-8?b?CgpOZXcgYm9keQ==?=",
        "Étang, " * 12 + "lac",
        "A plain but long title " * 5 + "here",
    ],
)
def test_a_title_stays_text_in_the_subject(site, title):
    ok(site.api.patch("/spaces/lab", json={"title": title}))
    message = invitation(site)
    assert sorted(message.keys()) == HEADERS
    assert title in message["Subject"]
    assert max(map(len, message.envelope.content.splitlines())) <= 78


@pytest.mark.parametrize(
    "name",
    [
        "Forschungsdaten der Universität Überall, Institut für Gewässerökologie und Küstenforschung",
        "Données de la recherche, Institute of Freshwater Ecology and Coasts of the University of Everywhere",
        "Research data of the University of Everywhere, Institute of Freshwater Ecology and Coasts",
        'Pond "lab" <other@example.org> =?utf-8?q?a=0AX-Extra:_1?=',
    ],
)
def test_the_sites_name_stays_the_name_of_one_sender(tmp_path, name):
    with mailing(tmp_path, site_name=name, mail_from="data@example.org") as repo:
        message = invitation(repo)
    assert [address.addr_spec for address in message["From"].addresses] == ["data@example.org"]
    assert (sender_name(message), sorted(message.keys())) == (name, HEADERS)


@pytest.mark.parametrize(
    ("setting", "name"), [("Data <a@example.org>", "Data"), ('"Data, Pond" <a@example.org>', "Data, Pond")]
)
def test_the_sender_may_have_a_name_of_its_own(tmp_path, setting, name):
    with mailing(tmp_path, mail_from=setting) as repo:
        message = invitation(repo)
    assert (message.envelope.mail_from, sender_name(message)) == ("a@example.org", name)
    assert re.fullmatch(r"<[^<>]+@example\.org>", message["Message-ID"])


def test_the_greeting_is_the_sites_host_name(tmp_path):
    with mailing(tmp_path, base_url="https://data.example.org") as repo:
        message = invitation(repo)
    assert (message.greeting, message.envelope.mail_from) == ("data.example.org", "noreply@data.example.org")


def test_a_site_with_no_host_name_greets_with_its_address(site):
    message = invitation(site)
    assert (message.greeting, message.envelope.mail_from) == ("[127.0.0.1]", "noreply@[127.0.0.1]")


@pytest.mark.parametrize(
    ("address", "sent", "needs_utf8"),
    [("jo@straße.example", "jo@xn--strae-oqa.example", False), ("zoë@example.org", "zoë@example.org", True)],
)
def test_an_address_need_not_be_ascii(site, address, sent, needs_utf8):
    envelope = invitation(site, address).envelope
    assert (envelope.rcpt_tos, envelope.smtp_utf8) == ([sent], needs_utf8)


def test_an_address_that_reads_as_an_encoded_word_gets_no_mail_and_holds_up_none(site):
    site.messages.clear()
    invite(site, "=?utf-8?q?other=40example.net=2C_jo?=@example.org")
    invite(site, "jo@example.org")
    eventually(lambda: any(message.envelope.rcpt_tos == ["jo@example.org"] for message in site.messages))
    eventually(lambda: "not an address that mail can be sent to" in site.api.get("/deliveries").text)
    assert len(site.messages) == 1
