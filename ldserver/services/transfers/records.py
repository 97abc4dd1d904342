"""Storing one record with all its versions, in one change.

A record that was edited here keeps its edits. It takes from the source only what closes something.
"""

from collections.abc import Iterator

from msgspec.structs import replace

from ldserver.model.accounts import Caller, Role
from ldserver.model.arrivals import Arrival, ArrivedRecord, Outcome, Receipt, id_for
from ldserver.model.errors import Conflict, Invalid
from ldserver.model.grants import Grant, GrantRole
from ldserver.model.history import ChangedKey, Event
from ldserver.model.identifiers import parse_identifier
from ldserver.model.records import Origin, Record, Withdrawal
from ldserver.model.spaces import Space
from ldserver.model.transfers import SourceDataset
from ldserver.services import policy
from ldserver.services.access.terms import put_terms
from ldserver.services.publishing.reviews import close_review
from ldserver.services.records.moving import change_context, place
from ldserver.services.records.records import remove_record
from ldserver.services.records.working_copy import WorkingCopy
from ldserver.services.repository import Repository
from ldserver.services.transfers.contents import Contents
from ldserver.services.transfers.holdings import arrived_roles, role_changes, send_no_mail, space_of
from ldserver.services.transfers.versions import VersionWriter
from ldserver.store import numbers
from ldserver.store.change import Change
from ldserver.store.reader import Reader
from ldserver.store.tables import ERASURES, FILE_ENTRIES, GRANTS, RECORDS, SPACES
from ldserver.store.transfers import ARRIVED_RECORDS

_DELETED = "It was deleted from the repository that it came from."
_KEPT = "so of the source's changes only those that close something were brought"


def edits_since(reader: Reader, record: Record, arrived: ArrivedRecord) -> Iterator[Event]:
    """Yield what people have done to a record's content since it was last brought."""
    for event in reader.events(record, arrived.history_length + 1):
        is_by_profile = event.kind == "edit" and event.after is not None and event.after.imported
        if event.kind in ("publish", "terms") or (
            event.alters_content and event.kind not in ("move", "request") and not is_by_profile
        ):
            yield event


def store_record(repository: Repository, caller: Caller, arrival: Arrival) -> Receipt:
    policy.require_administrator(caller)
    database, dataset = repository.database, arrival.dataset
    record_id = id_for(arrival.source, arrival.listed.key)
    if database.get(ERASURES, record_id):
        return Receipt("erased", ("The record was erased here, and is not brought again.",))
    if dataset and (not dataset.versions or any(item.state == "draft" for item in dataset.versions[:-1])):
        raise Invalid("A record needs a version, and only its last can be a draft.")
    contents = Contents(repository, record_id, dataset.versions) if dataset else None

    def work(change: Change) -> Receipt:
        before = change.get(ARRIVED_RECORDS, record_id)
        if dataset is None or contents is None:
            receipt = _delete(change, before, arrival.listed.reason) if before else Receipt("unchanged")
        else:
            receipt = _Record(change, caller, record_id, arrival, dataset, before).store(contents)
            counts = {key: file.downloads for key, file in contents.remote_files.items()}
            repository.usage.ledger.carry_over(
                record_id, counts, total=dataset.downloads, views=dataset.views
            )
        send_no_mail(change)
        return receipt

    return repository.long_change(caller.id, work)


def _delete(change: Change, before: ArrivedRecord, reason: str | None) -> Receipt:
    record = change.need(RECORDS, before.record)
    if before.digest == "deleted":
        return Receipt("unchanged")
    if not record.version and any(edits_since(change, record, before)):
        return Receipt(
            "unchanged", ("The draft was deleted at the source. It was edited here, so it stays.",)
        )
    if not record.version:
        remove_record(change, record)
        return Receipt("removed")
    copy, is_ours = WorkingCopy(change, record), before.withdrawn or not record.withdrawal
    if not record.withdrawal:
        _set_withdrawal(copy, Withdrawal(reason or _DELETED, change.time))
    copy.save()
    change.put(ARRIVED_RECORDS, record.id, replace(before, stamp=None, digest="deleted", withdrawn=is_ours))
    return Receipt("withdrawn")


def _set_withdrawal(copy: WorkingCopy, withdrawal: Withdrawal | None) -> None:
    if withdrawal != copy.record.withdrawal:
        close_review(copy, "superseded")
        copy.record = replace(copy.record, withdrawal=withdrawal)
        copy.log(Event("withdraw", note=withdrawal.reason) if withdrawal else Event("import"))
        copy.change.mark_changed(ChangedKey("publication", copy.record.id))


def _link_note(slug: str) -> str:
    return (
        f"Its link from “{slug}” was left out: here it would show that space's members "
        "the record's drafts, closed files and private values."
    )


class _Record:
    def __init__(
        self,
        change: Change,
        caller: Caller,
        record_id: str,
        arrival: Arrival,
        dataset: SourceDataset,
        before: ArrivedRecord | None,
    ) -> None:
        self._change = change
        self._caller = caller
        self._arrival = arrival
        self._dataset = dataset
        self._space = space_of(change, arrival.source, arrival.listed.collection)
        self._is_new = before is None
        self._before = before or ArrivedRecord(
            arrival.source, arrival.listed.key, record_id, self._space.slug
        )
        self._copy = (
            WorkingCopy(change, change.need(RECORDS, record_id))
            if before
            else WorkingCopy.create(change, self._space, record_id)
        )
        self._notes = list(dataset.notes)
        published = [] if dataset.closed else [item for item in dataset.versions if item.state != "draft"]
        self._writer = VersionWriter(self._copy, published, self._before.versions)

    def store(self, contents: Contents) -> Receipt:
        change, copy, before, digest = self._change, self._copy, self._before, self._arrival.digest
        after = replace(before, stamp=self._arrival.listed.stamp)
        if lapsed := self._end_unsafe_links():
            kept = tuple(slug for slug in before.linked if slug not in lapsed)
            after = replace(after, linked=kept, notes=(*before.notes, *map(_link_note, lapsed)))
        if digest == before.digest:
            if after != before:
                change.put(ARRIVED_RECORDS, before.record, after)
            return Receipt("unchanged", after.notes)
        was_withdrawn_here = copy.record.withdrawal is not None and not before.withdrawn
        outcome: Outcome = "created" if self._is_new else "updated"
        if obstacle := self._obstacle():
            self._close(contents)
            after = replace(after, stamp=None, digest="", grants=self._grant(only_end=True))
            outcome, self._notes = "edited here", [obstacle]
        else:
            self._bring(contents)
            after = replace(after, digest=digest, space=self._space.slug, grants=self._grant())
            after = replace(
                after,
                linked=self._link(),
                downloads=contents.downloads,
                history_length=copy.save().history_length,
            )
            self._notes += [*contents.notes, *copy.warnings]
        record = copy.save()
        after = replace(
            after,
            versions=self._writer.arrived,
            withdrawn=record.withdrawal is not None and not was_withdrawn_here,
            notes=tuple(dict.fromkeys(map(str, self._notes))),
        )
        change.put(ARRIVED_RECORDS, before.record, after)
        return Receipt(outcome, after.notes)

    def _obstacle(self) -> str | None:
        """Say why the record cannot be made equal to the source's, if it cannot."""
        record, before = self._copy.record, self._before
        edits = {event.kind for event in edits_since(self._change, record, before)}
        if record.withdrawal and not before.withdrawn:
            return f"Record {record.id} was withdrawn here, {_KEPT}."
        if "publish" in edits:
            return f"Record {record.id} has a version that was published here, {_KEPT}."
        if edits and not self._arrival.overwrite:
            return f"Record {record.id} was edited here, {_KEPT}. --overwrite-edits brings them all."
        if edits:
            self._notes.append(
                f"The edits that were made here were replaced. Record {record.id} has them in its history."
            )
        return None

    def _close(self, contents: Contents) -> None:
        copy = self._copy
        contents.set_access(copy, may_open=False)
        self._writer.withdraw()
        if (withdrawal := self._writer.settle()) and not copy.record.withdrawal:
            _set_withdrawal(copy, withdrawal)
        if self._dataset.terms and not copy.record.download_terms:
            put_terms(copy, self._caller, self._dataset.terms)
        self._mark_files()

    def _bring(self, contents: Contents) -> None:
        copy, dataset = self._copy, self._dataset
        if self._space.slug not in (self._before.space, copy.record.space):
            change_context(copy, self._space)
        copy.record = replace(copy.record, origin=self._origin())
        if self._is_new and dataset.created and dataset.created.tzinfo:
            copy.record = replace(copy.record, created=dataset.created)
        copy.log(Event("import", note=self._arrival.source))
        close_review(copy, "superseded")
        put_terms(copy, self._caller, dataset.terms)
        self._writer.store(contents)
        self._writer.withdraw()
        withdrawal = self._writer.settle()
        standing = [n for n, item in enumerate(dataset.versions) if item.state != "deaccessioned"]
        position = max(standing, default=len(dataset.versions) - 1)
        contents.put_into(copy, position)
        _set_withdrawal(copy, withdrawal)
        has_draft = dataset.closed or dataset.versions[position].state == "draft"
        copy.record = replace(copy.record, changed=has_draft)
        if withdrawal and has_draft:
            self._notes.append(
                "No version stands, so the record is withdrawn. Its draft can be read but not edited."
            )
        if copy.record.version:
            self._change.mark_changed(ChangedKey("publication", copy.record.id))
        self._keep_numbers(contents)
        self._notes += [text for item in dataset.versions for text in item.metadata.warnings]
        self._mark_files()

    def _keep_numbers(self, contents: Contents) -> None:
        change, record, dataset = self._change, self._copy.record, self._dataset
        things = [(numbers.dataset(record.id), dataset.number)]
        things += [(numbers.version(record.id, ours), given.number) for given, ours in self._writer.numbered]
        if dataset.versions[-1].state == "draft":
            things.append((numbers.version(record.id, record.last_version + 1), dataset.versions[-1].number))
        for key, remote in contents.remote_files.items():
            if entry := change.get(FILE_ENTRIES, (record.id, key)):
                things.append((numbers.file(record.id, entry.resource()), remote.number))
                if remote.identifier:
                    numbers.keep_identifier(change, record.id, remote.identifier, entry.resource())
        for thing, number in things:
            if number is not None and not numbers.keep_number(change, thing, number):
                self._notes.append(
                    "Something else here has one of its numbers, so old links by that will not work."
                )
        for identifier in dataset.other_identifiers[:1]:
            numbers.keep_identifier(change, record.id, identifier)

    def _mark_files(self) -> None:
        """Have every file indexed again, since the latest version may now be another."""
        if not self._is_new:
            for entry in self._change.file_entries(self._before.record):
                self._change.mark_changed(ChangedKey("member", self._before.record, entry.id))

    def _origin(self) -> Origin:
        dataset, source = self._dataset, self._arrival.source
        newest = dataset.versions[-1].metadata
        identifier = dataset.identifier or newest.identifier
        key = parse_identifier(identifier).key if identifier else f"{source} {self._before.key}"
        for other in self._change.find(RECORDS, f"origin {key}") if self._is_new else ():
            if other.origin and other.origin.transfer and other.origin.transfer != source:
                raise Conflict(f"It was already brought from {other.origin.transfer}, as record {other.id}.")
            self._notes.append(f"Record {other.id}, which was here before, has the same identifier.")
        return Origin(
            key,
            self._arrival.digest,
            identifier,
            newest.iri,
            next(filter(None, (item.metadata.issued for item in dataset.versions)), None),
            transfer=source,
            other_identifiers=dataset.other_identifiers,
            oai_identifier=dataset.oai_identifier,
            oai_sets=dataset.oai_sets,
        )

    def _grant(self, *, only_end: bool = False) -> dict[str, str]:
        change, before = self._change, self._before
        wanted = arrived_roles(change, before.source, self._dataset.grants, self._notes)
        if only_end:
            wanted = {key: role for key, role in wanted.items() if before.grants.get(key) == role}
        for principal, role in role_changes(change, before.grants, wanted).items():
            if role:
                grant = Grant(before.record, principal, GrantRole(role), change.agent, change.time)
                change.put(GRANTS, (before.record, principal), grant)
            else:
                change.delete(GRANTS, (before.record, principal))
        return wanted

    def _link(self) -> tuple[str, ...]:
        """Share the record with the spaces that link to it, unless that shows its working copy to anyone new."""
        copy, linked = self._copy, []
        for key in self._dataset.linked:
            try:
                space = space_of(self._change, self._before.source, key)
            except Conflict:
                self._notes.append(f"Its link from the collection “{key}” was left out with that collection.")
                continue
            if self._is_safe_link(space):
                linked.append(space.slug)
            else:
                self._notes.append(_link_note(space.slug))
        own = (slug for slug in copy.record.shared_with if slug not in self._before.linked)
        shared = tuple(sorted({*own, *linked} - {copy.record.space}))
        if set(shared) != set(copy.record.shared_with):
            place(copy, copy.record.space, shared, Event("share", note="As it is linked at its source"))
        return tuple(linked)

    def _end_unsafe_links(self) -> list[str]:
        """End the links whose spaces have gained members since, even if the record itself is as it was."""
        copy = self._copy
        linked = (slug for slug in self._before.linked if slug in copy.record.shared_with)
        lapsed = [slug for slug in linked if not self._is_safe_link(self._change.need(SPACES, slug))]
        if lapsed:
            shared = tuple(slug for slug in copy.record.shared_with if slug not in lapsed)
            place(copy, copy.record.space, shared, Event("share", note="A link from its source was ended"))
            copy.save()
        return lapsed

    def _is_safe_link(self, space: Space) -> bool:
        return self._viewers(space) <= self._viewers(self._copy.space)

    def _viewers(self, space: Space) -> set[str]:
        roles = (held for item in policy.lineage(self._change, space) for held in item.members.items())
        return policy.accounts_of(self._change, (name for name, role in roles if role is not Role.DEPOSITOR))
