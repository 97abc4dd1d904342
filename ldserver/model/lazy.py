"""An attribute that is worked out when it is first read."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class lazy(Generic[T]):
    """In Python 3.11, `functools.cached_property` has one lock for all instances of a class.

    With that, a request whose body arrives slowly would keep every other request from reading its own.
    """

    def __init__(self, work_out: Callable[[Any], T]) -> None:
        self._work_out = work_out

    def __get__(self, instance: object, owner: type | None = None) -> T:
        value = instance.__dict__[self._work_out.__name__] = self._work_out(instance)
        return value
