"""The guard against server-side request forgery: which IP addresses a user-supplied URL may lead to."""

from collections.abc import Sequence
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import TypeAlias

from ldserver.model.errors import Invalid

Network: TypeAlias = IPv4Network | IPv6Network

_IPV4_EMBEDDING_NETWORKS = (IPv6Network("64:ff9b::/96"), IPv6Network("::ffff:0:0/96"), IPv6Network("::/96"))


def parse_networks(text: str) -> list[Network]:
    try:
        return [ip_network(item, strict=False) for item in text.replace(",", " ").split()]
    except ValueError as error:
        raise Invalid(f"LDSERVER_OUTBOUND_ALLOW must list addresses or networks: {error}.") from None


def is_allowed(address: str, allowed: Sequence[Network] = ()) -> bool:
    """Return whether an IP address is public, or is in a network that the operator allows."""
    ip = ip_address(address.partition("%")[0])
    if any(ip in network for network in allowed):
        return True
    if isinstance(ip, IPv6Address):
        if ip.sixtofour or any(ip in network for network in _IPV4_EMBEDDING_NETWORKS):
            return is_allowed(str(ip.sixtofour or IPv4Address(int(ip) & 0xFFFFFFFF)), allowed)
        if ip.is_site_local:
            return False
    return ip.is_global and not ip.is_multicast
