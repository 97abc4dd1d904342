"""What the readers of definitions share."""

from dataclasses import dataclass
from typing import Any, TypeVar

import msgspec

from ldserver.formats.source import Source
from ldserver.model.errors import Unreadable
from ldserver.model.iris import Base
from ldserver.model.profiles import Profile

T = TypeVar("T")


@dataclass(frozen=True)
class Upload:
    source: Source
    base: Base
    profile: Profile
    """The profile that it is for. A file may refer to blocks and fields that are already there."""
    language: str | None = None
    """Of texts whose file does not say."""

    def texts(self, text: str | None) -> dict[str, str]:
        return {self.language or "en": text.strip()} if text and text.strip() else {}


def converted(data: Any, kind: type[T], what: str) -> T:
    try:
        return msgspec.convert(data, kind, strict=False)
    except msgspec.ValidationError as error:
        raise Unreadable(f"{what} is wrong: {error}.") from None
