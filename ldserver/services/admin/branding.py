"""The repository's name, welcome text and logo."""

from collections.abc import Iterable

from msgspec.structs import replace

from ldserver.formats.previews.thumbnails import is_image
from ldserver.model.accounts import Caller
from ldserver.model.errors import Invalid, NotFound
from ldserver.model.spaces import Branding
from ldserver.services import policy
from ldserver.services.files import files
from ldserver.services.files.files import Download
from ldserver.services.repository import Repository
from ldserver.store.tables import BRANDING

_LARGEST_LOGO = 1024 * 1024


def read_branding(repository: Repository) -> Branding:
    return repository.database.get(BRANDING, "site") or Branding()


def set_branding(
    repository: Repository, caller: Caller, name: str, welcome: str, logo: Iterable[bytes] | None
) -> None:
    """Set the name, welcome text and logo.

    `logo=None` keeps the current logo, and an empty one removes it.
    """
    policy.require_administrator(caller)
    file_version = None if logo is None else files.store_bytes(repository, "logo", logo)
    if (
        file_version
        and file_version.size
        and not (is_image(file_version) and file_version.size <= _LARGEST_LOGO)
    ):
        raise Invalid("The logo must be a PNG, JPEG, GIF or WebP image of at most 1 MiB.", field="logo")
    with repository.database.change(caller.id) as change:
        branding = replace(
            read_branding(repository), name=" ".join(name.split()) or None, welcome=welcome.strip()
        )
        if file_version:
            branding = replace(branding, logo=file_version if file_version.size else None)
        change.put(BRANDING, "site", branding)
    repository.rename(branding.name)


def logo(repository: Repository) -> Download:
    file_version = read_branding(repository).logo
    if file_version is None:
        raise NotFound("This repository has no logo of its own.")
    return files.download_of(repository, "logo", file_version)
