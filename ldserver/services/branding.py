"""What the repository calls itself on its pages."""

from collections.abc import Iterable

from msgspec.structs import replace

from ldserver.formats.thumbnails import is_image
from ldserver.model.accounts import Caller
from ldserver.model.errors import Invalid, NotFound
from ldserver.model.spaces import Branding
from ldserver.services import files, policy
from ldserver.services.files import Download
from ldserver.services.repository import Repository
from ldserver.store.tables import BRANDING

_LARGEST_LOGO = 1024 * 1024


def read_branding(repository: Repository) -> Branding:
    return repository.database.get(BRANDING, "site") or Branding()


def set_branding(
    repository: Repository, caller: Caller, name: str, welcome: str, logo: Iterable[bytes] | None
) -> None:
    """With no `logo` the present one stays, and with an empty one it goes."""
    policy.require_administrator(caller)
    content = None if logo is None else files.store_bytes(repository, "logo", logo)
    if content and content.size and not (is_image(content) and content.size <= _LARGEST_LOGO):
        raise Invalid("The logo must be a PNG, JPEG, GIF or WebP image of at most 1 MiB.", field="logo")
    with repository.database.change(caller.id) as change:
        branding = replace(
            read_branding(repository), name=" ".join(name.split()) or None, welcome=welcome.strip()
        )
        if content:
            branding = replace(branding, logo=content if content.size else None)
        change.put(BRANDING, "site", branding)
    repository.rename(branding.name)


def logo(repository: Repository) -> Download:
    content = read_branding(repository).logo
    if content is None:
        raise NotFound("This repository has no logo of its own.")
    return files.download_of(repository, "logo", content)
