"""What changed between two published versions."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from msgspec import Struct

from ldserver.model.values import Statement, Value
from ldserver.model.versions import Item


class Difference(Struct, frozen=True):
    kind: Literal["added", "removed", "changed", "renamed", "access"]
    path: str | None = None
    """None for the dataset itself."""
    term: str | None = None
    """None for a change to a file or folder itself."""
    before: tuple[Value, ...] = ()
    after: tuple[Value, ...] = ()
    former_path: str | None = None


def statement_differences(
    old: Sequence[Statement], new: Sequence[Statement], path: str | None = None
) -> Iterator[Difference]:
    """Term by term. A new order counts, as it does for authors."""
    for term in dict.fromkeys(statement.term for statement in (*new, *old)):
        before, after = (tuple(item.value for item in side if item.term == term) for side in (old, new))
        if before != after:
            yield Difference(
                "changed" if before and after else "added" if after else "removed", path, term, before, after
            )


def item_differences(old: Iterable[Item], new: Iterable[Item]) -> Iterator[Difference]:
    remaining = {item.member: item for item in old}
    for item in new:
        former = remaining.pop(item.member, None)
        if former is None:
            yield Difference("added", item.path)
            continue
        if former.path != item.path:
            yield Difference("renamed", item.path, former_path=former.path)
        if former.file_version != item.file_version:
            yield Difference("changed", item.path)
        if (former.restricted, former.embargo) != (item.restricted, item.embargo):
            yield Difference("access", item.path)
        yield from statement_differences(former.statements, item.statements, item.path)
    yield from (Difference("removed", item.path) for item in remaining.values())
