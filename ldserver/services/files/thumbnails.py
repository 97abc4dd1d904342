"""Thumbnails. Each is made on first request and cached in the folder that holds the indexes."""

import threading

from ldserver.formats.previews.thumbnails import is_image, thumbnail
from ldserver.model.errors import NotFound
from ldserver.model.files import FileVersion
from ldserver.services.files.files import Download
from ldserver.services.repository import Repository
from ldserver.store.data_folder import write_durably

_one_at_a_time = threading.Lock()  # A decoded image can take hundreds of megabytes.


def thumbnail_of(repository: Repository, download: Download) -> Download:
    """Return the thumbnail of a download. Whoever may download the file may see its thumbnail."""
    if download.location is None or not is_image(download.content):
        raise NotFound(f"“{download.name}” is not an image, so it has no thumbnail.")
    digest = download.content.checksums["sha256"]
    path = repository.folder.thumbnail(digest)
    if not path.exists():
        with _one_at_a_time:
            path.parent.mkdir(exist_ok=True)
            write_durably(path, thumbnail(download.location) or b"")
    if not path.stat().st_size:
        raise NotFound(f"“{download.name}” is damaged or too large, so it has no thumbnail.")
    return Download(
        f"{download.name}.jpg",
        FileVersion(media_type="image/jpeg", checksums={"sha256": f"{digest}-small"}),
        path,
    )
