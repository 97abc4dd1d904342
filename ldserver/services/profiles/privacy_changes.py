"""What a profile change does to the privacy of the values in one space."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product

from ldserver.formats.describe import name_of
from ldserver.model.history import Event
from ldserver.model.messages import Message
from ldserver.model.privacy import PrivacyRule
from ldserver.model.profiles.merging import join_names
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.terms import Term
from ldserver.model.profiles.value_migration import ValueMigration
from ldserver.model.records import Record
from ldserver.model.spaces import Space
from ldserver.model.values import Node, Statement
from ldserver.services.records.managed_metadata import statements_with_promoted
from ldserver.services.records.working_copy import WorkingCopy
from ldserver.store.reader import Reader
from ldserver.store.tables import RECORDS, VERSIONS


class PrivacyChange:
    """Counts the values that become private or public, and keeps private those that nobody here chose to open."""

    def __init__(
        self, space: Space, before: Profile, migration: ValueMigration, *, is_confirmable: bool
    ) -> None:
        """Only a change to the space's own profile can be confirmed, and so make its values public."""
        self._space = space
        self._before = before
        self._closing = {term.name: term for term in migration.privacy_changes(to_private=True)}
        opening = migration.privacy_changes(to_private=False) if is_confirmable else []
        self._opening = {term.name: term for term in opening}
        self.affects_promoted_values = any(
            term.uri in migration.uris for term in map(before.successor, space.promoted.values()) if term
        )
        self.hidden = 0
        self.disclosed = 0

    def apply_to(self, copy: WorkingCopy, resources: Iterable[str]) -> None:
        """Call this before the record's values are migrated."""
        statements = [
            statement
            for resource in resources
            for statement in statements_with_promoted(copy, resource, self._space, self._before)
        ]
        terms = list(self._terms_of(statements, None))
        hidden = sum(term.name in self._closing for term in terms)
        disclosed = [term for term in terms if term.name in self._opening]
        copy.keep_private(PrivacyRule(self._before, copy.record, name_of).private_paths(statements))
        for term in {term.name: term for term in disclosed}.values():
            copy.stop_keeping_private(product(*(step.uris for step in self._before.lineage(term))))
        if hidden or disclosed:
            copy.log(Event("access", note="The profile changed which values are private"))
        self.hidden += hidden
        self.disclosed += len(disclosed)

    def warnings(self, reader: Reader) -> Iterator[str]:
        slug = self._space.slug
        if self.hidden:
            yield (
                f"In {slug}, {count_values(self.hidden)} became private. "
                "Published versions never change by themselves."
            )
        records = list(reader.find(RECORDS, f"space {slug}")) if self._closing else []
        showing: defaultdict[str, list[str]] = defaultdict(list)
        for record in records:
            for name in self._published_terms(reader, record):
                showing[name].append(record.id)
        for name, ids in showing.items():
            yield Message(
                f"“{self._closing[name].label}” is still public in the pages, exports and search results of "
                f"the published records {join_names(sorted(ids))}. An administrator can remove it "
                f"from every version by redaction, at /spaces/{slug}/redactions.",
                code="still_published",
            )

    def _published_terms(self, reader: Reader, record: Record) -> set[str]:
        """Return the names of the newly private terms that any version of a record shows."""
        found = set()
        for number in range(1, record.version + 1) if record.is_public else ():
            published = reader.need(VERSIONS, (record.id, number)).profile
            for term in published.terms:
                present = self._before.at_path(published.uri_path(term))
                if present and present.name in self._closing:
                    found.add(present.name)
        return found

    def _terms_of(self, statements: Iterable[Statement], parent: Term | None) -> Iterator[Term]:
        """Yield the term of each value, at any depth."""
        for statement in statements:
            if term := self._before.term(statement.term, parent):
                yield term
                if isinstance(statement.value, Node):
                    yield from self._terms_of(statement.value.fields, term)


def count_values(count: int) -> str:
    return "1 value" if count == 1 else f"{count:,} values"
