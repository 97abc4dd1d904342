"""The guard on outbound requests: private addresses, redirects, size and time."""

import time

import pytest

from ldserver.outbound.guard import is_allowed, parse_networks
from ldserver.outbound.http import AddressRefused, CallFailed, Http
from tests.support.imitations.http_server import http_mock

PRIVATE = (
    "127.0.0.1 10.1.2.3 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1 0.0.0.0 224.0.0.1 "
    ":: ::1 fe80::1%eth0 fc00::1 fec0::1 ff02::1 ::ffff:10.0.0.1 64:ff9b::a00:1 2002:a00:1::"
)
ONLY_FIRST_LOOPBACK = Http(parse_networks("127.0.0.1"))


@pytest.mark.parametrize("address", PRIVATE.split())
def test_private_addresses_are_refused(address):
    assert not is_allowed(address)


def test_public_addresses_and_named_networks_are_allowed():
    assert all(map(is_allowed, ["1.2.3.4", "2a00:1::1", "::ffff:1.2.3.4"]))
    networks = parse_networks("10.1.0.0/16, ::1")
    assert [is_allowed(address, networks) for address in ("10.1.2.3", "::1", "10.2.0.1")] == [
        True,
        True,
        False,
    ]


def test_a_name_is_checked_by_what_it_resolves_to():
    with http_mock(lambda request: (200, {}, "hello")) as mock:
        url = mock.url.replace("127.0.0.1", "localhost")
        with pytest.raises(AddressRefused):
            Http([]).request("GET", url)
        assert mock.requests == []
        assert Http(parse_networks("127.0.0.0/8 ::1")).request("GET", url).body == b"hello"
        assert mock.requests[0].headers["Host"] == url.removeprefix("http://")


def test_a_redirect_is_checked_too():
    with (
        http_mock(lambda request: (200, {}, ""), host="127.0.0.2") as inner,
        http_mock(lambda request: (302, {"Location": inner.url}, "")) as outer,
        pytest.raises(AddressRefused),
    ):
        ONLY_FIRST_LOOPBACK.request("GET", outer.url)
    assert (len(outer.requests), inner.requests) == (1, [])


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda request: (302, {"Location": "/again"}, ""), "loop"),
        (lambda request: (200, {}, "x" * 2000), "limit of 1,000 bytes"),
        (lambda request: time.sleep(1.5) or (200, {}, ""), "did not answer"),
    ],
)
def test_loops_size_and_time_are_bounded(answer, cause):
    with http_mock(answer) as mock, pytest.raises(CallFailed, match=cause):
        Http(ONLY_FIRST_LOOPBACK.allowed, seconds=1, max_bytes=1000).request("GET", mock.url)
