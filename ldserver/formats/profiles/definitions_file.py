"""The input type and helpers that all profile readers share."""

from dataclasses import dataclass
from typing import Any, TypeVar

import msgspec

from ldserver.formats.reading.source import InputFile
from ldserver.model.errors import Unreadable
from ldserver.model.iris import Base
from ldserver.model.profiles.profile import Profile

T = TypeVar("T")


@dataclass(frozen=True)
class DefinitionsFile:
    source: InputFile
    base: Base
    profile: Profile
    """The profile to import into. A file may refer to blocks and fields that are already there."""
    language: str | None = None
    """The language of texts for which the file gives none."""

    def texts(self, text: str | None) -> dict[str, str]:
        return {self.language or "en": text.strip()} if text and text.strip() else {}


def convert_or_reject(data: Any, kind: type[T], what: str) -> T:
    try:
        return msgspec.convert(data, kind, strict=False)
    except msgspec.ValidationError as error:
        raise Unreadable(f"{what} is wrong: {error}.") from None
