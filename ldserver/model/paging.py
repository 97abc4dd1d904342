"""One page of a list."""

from typing import Generic, TypeVar

from msgspec import Struct

T = TypeVar("T")


class Window(Struct, frozen=True):
    """Which part of a list is wanted. Pages count from 1."""

    page: int = 1
    size: int = 50

    @property
    def offset(self) -> int:
        return (self.page - 1) * self.size

    def positions(self, total: int) -> range:
        return range(self.offset, min(total, self.offset + self.size))

    def of(self, items: list[T]) -> "Page[T]":
        return Page(items[self.offset : self.offset + self.size], len(items), self)


class Page(Struct, Generic[T], frozen=True):
    items: list[T]
    total: int
    window: Window

    @property
    def pages(self) -> int:
        return -(-self.total // self.window.size)
