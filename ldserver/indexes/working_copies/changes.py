"""Finds the resources that journal entries have changed, including those whose terms were redefined."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import msgspec

from ldserver.model.history import ChangedKey
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.terms import Term
from ldserver.model.records import DATASET
from ldserver.store.data_folder import write_durably
from ldserver.store.profiles import profile_in_force
from ldserver.store.reader import Reader
from ldserver.store.tables import RECORDS, SPACES


@dataclass
class RecordChanges:
    """What changed in one record besides the dataset itself: its publication, and which files and folders."""

    publication: bool = False
    file_ids: set[str] = field(default_factory=set)


def may_redefine_terms(changed_keys: Sequence[ChangedKey]) -> bool:
    """Whether any space's profile in force may have changed."""
    return any(changed_key.kind in ("space", "profile", "adoption") for changed_key in changed_keys)


class ChangedResources:
    """Works out which resources to re-index.

    A value's RDF form depends on its term's type and choices, but the journal names no record when those
    change. So this class keeps a digest of each term's definition, and compares it when a profile changes.
    """

    def __init__(self, reader: Reader, folder: Path) -> None:
        self._reader = reader
        self._file = folder / "definitions.json"
        self._seen: dict[str, Profile] = {}
        self._digests: dict[str, dict[str, str]] = {}
        """The digest of each term's definition, by space and then by the term's path of URIs."""
        self._saved = True
        if self._file.exists():
            self._digests = msgspec.json.decode(self._file.read_bytes())
        else:
            self._digests = {slug: _digests(profile) for slug, profile in self._new_profiles()}
            self._saved = False
        self._pending: dict[str, tuple[Profile, dict[str, str]]] = {}

    def of(self, changed_keys: Sequence[ChangedKey]) -> dict[str, RecordChanges]:
        """Returns the changes by record id. Call `done` once they have been applied."""
        changes: defaultdict[str, RecordChanges] = defaultdict(RecordChanges)
        if may_redefine_terms(changed_keys):
            changed_keys = [*changed_keys, *self._redefined()]
        for changed_key in changed_keys:
            if changed_key.kind in ("record", "publication", "member"):
                changed = changes[changed_key.key]
                changed.publication |= changed_key.kind == "publication"
                if changed_key.member:
                    changed.file_ids.add(changed_key.member)
        return changes

    def done(self) -> None:
        while self._pending:
            slug, (self._seen[slug], self._digests[slug]) = self._pending.popitem()
            self._saved = False

    def save(self) -> None:
        if not self._saved:
            write_durably(self._file, msgspec.json.encode(self._digests))
            self._saved = True

    def _new_profiles(self) -> Iterator[tuple[str, Profile]]:
        for space in self._reader.every(SPACES):
            profile = profile_in_force(self._reader, space)
            if self._seen.get(space.slug) is not profile:
                yield space.slug, profile

    def _redefined(self) -> Iterator[ChangedKey]:
        for slug, profile in self._new_profiles():
            before, after = self._digests.get(slug, {}), _digests(profile)
            self._pending[slug] = profile, after
            uris = {path.partition(" ")[0] for path, digest in before.items() if after.get(path) != digest}
            for record in self._reader.find(RECORDS, f"space {slug}") if uris else ():
                for _, key in (use for uri in uris for use in self._reader.resources_using(uri, record.id)):
                    file_id = None if key == DATASET else key.partition(".")[0]
                    yield ChangedKey("member" if file_id else "record", record.id, file_id)


def _digests(profile: Profile) -> dict[str, str]:
    def walk(parent: Term | None, path: str) -> Iterator[tuple[str, str]]:
        for term in profile.children(parent):
            form = msgspec.json.encode((term.type, term.unit, term.choices))
            yield path + term.uri, hashlib.sha256(form).hexdigest()[:12]
            yield from walk(term, f"{path}{term.uri} ")

    return dict(walk(None, ""))
