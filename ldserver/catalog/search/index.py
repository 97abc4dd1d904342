"""The follower behind search: a text index of every resource, and a store of those that are not public.

Conditions run on the public dataset and on that store. It holds only the resources whose working copy says
something else than was published, so a repository of published records keeps almost nothing twice.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace as changed
from importlib.metadata import version as release
from pathlib import Path

import tantivy
from msgspec.structs import replace
from pyoxigraph import Store

from ldserver.catalog.follower import Follower
from ldserver.catalog.resources import Resource, Resources
from ldserver.catalog.search.documents import SCHEMA_OF_INDEX, Card, document
from ldserver.catalog.search.view import View, owned
from ldserver.catalog.site import Site
from ldserver.catalog.snapshots import Snapshots
from ldserver.catalog.working.changes import Changed, Changes, redefines
from ldserver.catalog.working.graphs import WorkingGraphs
from ldserver.model.history import Touch
from ldserver.model.iris import local
from ldserver.model.records import Member
from ldserver.model.values import Node, Statement, Text
from ldserver.store.database import Database
from ldserver.store.tables import ITEMS, MEMBERS, RECORDS

_LAYOUT = f"1 {release('tantivy')}"
_WRITER_BYTES = 24_000_000


class SearchIndex(Follower):
    def __init__(self, database: Database, folder: Path, site: Site) -> None:
        super().__init__(database, folder, f"{_LAYOUT} {site}")
        self._site = site
        (folder / "text").mkdir(exist_ok=True)
        self._index = tantivy.Index(SCHEMA_OF_INDEX, str(folder / "text"))
        self._index.config_reader("manual")
        self._writer = self._index.writer(_WRITER_BYTES, 1)
        self._store = Store(folder / "store")
        self._graphs = WorkingGraphs(self._store, site.base, local("unpublished"))
        self._changes = Changes(database, folder)
        self._view = View(self._index.searcher())
        self.unpublished = Snapshots(self, self._store)
        """Only compiled conditions run here, and the index decides who sees what they find."""

    def view(self) -> View:
        """The index with every acknowledged write. Later writes do not change it."""
        self.catch_up()
        return self._view

    def rename(self, site: Site) -> None:
        with self.lock:
            self._site = site
            self.replay(f"{_LAYOUT} {site}")

    def apply(self, touches: Sequence[Touch]) -> None:
        changes = self._changes.of(touches)
        resources = Resources(self.database, self._site)
        try:
            for record, change in changes.items():
                self._update(resources, record, change)
            if self._graphs.finish():
                self._store.flush()  # Before the index, which a replay trusts to say what is there.
                self.unpublished.expire()
            if changes:
                self._writer.commit()
                self._index.reload()
        except BaseException:
            self._writer.rollback()  # After a failed commit, the writer would drop documents in silence.
            self._graphs.finish()
            raise
        if changes or redefines(touches):
            self._view = View(self._index.searcher())
        self._changes.done()

    def flush(self) -> None:
        with self.lock:
            self._changes.save()

    def release(self) -> None:
        self._writer.wait_merging_threads()
        del self._writer, self._index, self._view, self._store, self._graphs, self.unpublished

    def _update(self, resources: Resources, record_id: str, change: Changed) -> None:
        record = self.database.get(RECORDS, record_id)
        former = self._cards(record_id, "")
        gone = record is None or record.withdrawal is not None
        whole = change.publication or not record or not former or former[0].spaces != record.spaces
        if whole or gone:
            self._graphs.remove_record(record_id)
            if former:
                self._writer.delete_documents_by_term("record", record_id)
        if not record or gone:
            return
        published = resources.published(record)
        working = resources.working(record, published)
        if not whole:
            self._remove(record_id, "")
        self._add(published, working)
        if whole:
            pairs = self._all_members(record_id, published)
        else:
            pairs = self._some_members(record_id, published, change.members)
        for member, number in pairs:
            public = None
            if published and number is not None:
                public = changed(
                    published, item=self.database.need(ITEMS, (record_id, record.version, number))
                )
            self._add(public, resources.working_member(working, member) if member else None, number)

    def _all_members(
        self, record: str, published: Resource | None
    ) -> Iterable[tuple[Member | None, int | None]]:
        """Each file and folder in the working copy, with its number in the published version."""
        items = self.database.items(published.version) if published else ()
        numbers = {item.member: number for number, item in enumerate(items)}
        for member in self.database.members(record):
            yield member, numbers.pop(member.id, None)
        for number in numbers.values():
            yield None, number

    def _some_members(
        self, record: str, published: Resource | None, members: Iterable[str]
    ) -> Iterable[tuple[Member | None, int | None]]:
        version = published.version.number if published else None
        for member_id in members:
            cards = self._cards(record, member_id)
            self._remove(record, member_id)
            member = self.database.get(MEMBERS, (record, member_id))
            # If another version has been published since, the touch that says so is still to come.
            number = next((card.item for card in cards if card.public and card.version == version), None)
            yield member if member and not member.removed else None, number

    def _add(self, published: Resource | None, working: Resource | None, item: int | None = None) -> None:
        same = bool(published and working and published.says_the_same(working))
        if published:
            self._writer.add_document(document(published, public=True, working=same, item=item))
        if working and not same:
            self._writer.add_document(document(working, public=False, working=True))
            self._graphs.put(working, _self_contained(working.node))

    def _remove(self, record: str, member: str) -> None:
        self._writer.delete_documents_by_term("owner", f"{record}/{member}")
        self._graphs.remove(record, member)

    def _cards(self, record: str, member: str) -> list[Card]:
        return self._view.cards(owned(record, member), 2)


def _self_contained(node: Node) -> Node:
    """The node with what it says of linked things moved to blank nodes.

    The store mixes spaces, so what one draft says of an ORCID must not make another space's draft match.
    """
    fields = []
    for field in node.fields:
        value = field.value
        if isinstance(value, Text):
            fields.append(field)
            continue
        if value.iri:
            fields.append(Statement(field.term, Node(value.iri)))
        if value.fields or not value.iri:
            fields.append(Statement(field.term, _self_contained(Node(None, value.fields))))
    return replace(node, fields=tuple(fields))
