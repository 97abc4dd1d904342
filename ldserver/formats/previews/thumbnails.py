"""Thumbnails of images."""

import io

from PIL import Image, ImageOps

from ldserver.model.files import Blob, FileVersion

SIDE = 480

_FORMATS = {
    "image/bmp": "BMP",
    "image/gif": "GIF",
    "image/jpeg": "JPEG",
    "image/png": "PNG",
    "image/tiff": "TIFF",
    "image/webp": "WEBP",
}
_MOST_PIXELS = 50_000_000


def is_image(file_version: FileVersion) -> bool:
    return file_version.stored and file_version.media_type in _FORMATS


def thumbnail(blob: Blob) -> bytes | None:
    """Return a small JPEG without the original's EXIF, or None if the image is damaged or too large to decode
    safely.
    """
    try:
        with blob.open("rb") as file, Image.open(file, formats=list(_FORMATS.values())) as image:
            image.draft("RGB", (SIDE, SIDE))
            if image.width * image.height > _MOST_PIXELS:
                return None
            small = _eight_bit(ImageOps.exif_transpose(image)).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return None
    small.thumbnail((SIDE, SIDE))
    output = io.BytesIO()
    Image.alpha_composite(Image.new("RGBA", small.size, "white"), small).convert("RGB").save(
        output, "JPEG", quality=80
    )
    return output.getvalue()


def _eight_bit(image: Image.Image) -> Image.Image:
    """Scale 16-bit and floating-point greyscale to 8 bits.

    Instruments write these, and a plain conversion would clip them to white.
    """
    if not image.mode.startswith(("I", "F")):
        return image
    image = image.convert("F")
    low, high = image.getextrema()
    assert isinstance(low, float) and isinstance(high, float)
    scale = 255 / ((high - low) or 1)
    return image.point(lambda value: value * scale - low * scale).convert("L")
