"""The interface to a stored file's bytes, on disk or in a bucket."""

from typing import BinaryIO, Literal, Protocol


class Blob(Protocol):
    """The methods of `Path` that an object in a bucket also has."""

    def open(self, mode: Literal["rb"], /) -> BinaryIO: ...

    def is_file(self) -> bool: ...
