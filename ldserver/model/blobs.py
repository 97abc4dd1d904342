"""Stored bytes, wherever they are kept."""

from typing import BinaryIO, Literal, Protocol


class Blob(Protocol):
    """The part of a `Path` that an object in a bucket has too."""

    def open(self, mode: Literal["rb"], /) -> BinaryIO: ...

    def is_file(self) -> bool: ...
