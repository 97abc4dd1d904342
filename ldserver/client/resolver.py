"""The resolver as a library. It runs as its own user and not in the server, so it may call any address."""

import hashlib
from pathlib import Path
from tempfile import TemporaryDirectory

from ldserver.model.identifiers import parse_pasted_identifier
from ldserver.model.limits import MIB
from ldserver.outbound.http import Http, HttpReply
from ldserver.outbound.resolver.errors import ResolveError
from ldserver.outbound.resolver.fetching import error_for_reply, resolve_errors
from ldserver.outbound.resolver.resolution import Resolver
from ldserver.outbound.resolver.result import File, ResourceMap
from ldserver.settings import load_settings

_LARGEST_METADATA = 512 * MIB
_ALGORITHMS = ("sha512", "sha384", "sha256", "sha224", "sha1", "md5")


def resolve(
    identifier: str,
    *,
    timeout: float = 30,
    doi_resolver: str | None = None,
    handle_resolver: str | None = None,
    ark_resolver: str | None = None,
) -> ResourceMap:
    """Fetch the metadata of a DOI, handle, ARK or URL in any spelling. Raise `ResolveError` if there is none.

    `timeout` is the seconds allowed for each request. A resolver that is not given comes from the
    environment, as in `LDSERVER_DOI_RESOLVER`, or else is the public one.
    """
    settings = load_settings(
        doi_resolver=doi_resolver, handle_resolver=handle_resolver, ark_resolver=ark_resolver
    )
    return Resolver(Http(None, timeout, _LARGEST_METADATA), settings).resolve(
        parse_pasted_identifier(identifier)
    )


def download(file: File, folder: Path, timeout: float) -> str | None:
    """Save a file under its path in `folder`, and return the checksum algorithm that verified it, if any.

    A download that fails its check is deleted. An existing file is never replaced.
    """
    target = folder / file.path
    if not target.resolve().is_relative_to(folder.resolve()):
        raise ResolveError("Its path leads out of the folder.")
    algorithm = next((name for name in _ALGORITHMS if name in file.checksums), None)
    if target.exists():
        if algorithm and not _mismatch(file, target, algorithm):
            return algorithm
        raise ResolveError(f"{target} is already there, and cannot be shown to be the same file.")
    if file.url is None:
        raise ResolveError("The metadata gives no address for it.")
    target.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".ldserver-", dir=target.parent) as scratch:
        temporary = Path(scratch, "download")
        _save(file.url, temporary, timeout)
        if fault := _mismatch(file, temporary, algorithm):
            raise ResolveError(fault)
        temporary.replace(target)
    return algorithm


def _save(url: str, path: Path, timeout: float) -> None:
    with (
        resolve_errors(),
        Http(None, timeout).stream("GET", url, {"Accept-Encoding": "identity"}) as response,
    ):
        if not response.is_success:
            start = next(response.iter_bytes(), b"")
            raise error_for_reply(HttpReply(str(response.url), response.status_code, response.headers, start))
        with path.open("wb") as output:
            output.writelines(response.iter_bytes(MIB))


def _mismatch(file: File, path: Path, algorithm: str | None) -> str | None:
    """Describe how a saved file differs from its metadata, or return None.

    Without a checksum, only the size is compared.
    """
    if algorithm is None:
        size = path.stat().st_size
        return (
            None
            if file.size in (None, size)
            else f"It has {size:,} bytes, but the metadata says {file.size:,}."
        )
    with path.open("rb") as content:
        digest = hashlib.file_digest(
            content, lambda: hashlib.new(algorithm, usedforsecurity=False)
        ).hexdigest()
    expected = file.checksums[algorithm].lower()
    return None if digest == expected else f"Its {algorithm} is {digest}, but the metadata says {expected}."
