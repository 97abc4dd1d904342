"""What a writer is given."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ldserver.model.iris import Base, aggregation_iri, map_iri, member_iri, page_iri
from ldserver.model.versions import Item, Span, Version


@dataclass(frozen=True)
class Export:
    """One published version, as it is served at one address."""

    version: Version
    items: Callable[[Span | None], Iterator[Item]]
    """Reads a run of its files and folders, or all of them, as they are asked for."""
    base: Base
    site_name: str
    fixed: bool = False
    """Whether it is served under its version's URL, and not the record's."""

    @property
    def number(self) -> int | None:
        """The version number in its URLs."""
        return self.version.number if self.fixed else None

    @property
    def uri(self) -> str:
        return self.base.public(aggregation_iri(self.version.record))

    @property
    def identifier(self) -> str:
        """What to cite."""
        return self.version.identifier or self.uri

    @property
    def page_url(self) -> str:
        return self.base.public(page_iri(self.version.record, self.number))

    @property
    def map_url(self) -> str:
        return self.base.public(map_iri(self.version.record, self.number))

    @property
    def publisher(self) -> str:
        return self.version.summary.publisher or self.site_name

    def item_url(self, item: Item) -> str:
        return self.base.public(member_iri(self.version.record, item.path, self.number))

    def download_url(self, item: Item) -> str | None:
        """None for a folder, and for an imported file whose source gave no address."""
        if item.content is None:
            return None
        return self.item_url(item) if item.content.stored else item.content.url
