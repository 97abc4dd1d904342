"""A research data repository and linked-data server. The names in `__all__` are all that is public."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ldserver.client.resolver import resolve
    from ldserver.outbound.resolver.errors import RateLimited, ResolveError, Tombstone, UnknownIdentifier
    from ldserver.outbound.resolver.landing import Document, Landing
    from ldserver.outbound.resolver.result import File, ResourceMap

__all__ = [
    "Document",
    "File",
    "Landing",
    "RateLimited",
    "ResolveError",
    "ResourceMap",
    "Tombstone",
    "UnknownIdentifier",
    "resolve",
]

_MODULES = (
    "outbound.resolver.errors",
    "outbound.resolver.landing",
    "outbound.resolver.result",
    "client.resolver",
)


def __getattr__(name: str) -> object:
    """Imports on first use, since every query worker imports this package and must start fast."""
    for path in _MODULES if name in __all__ else ():
        if hasattr(module := import_module(f"{__name__}.{path}"), name):
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
