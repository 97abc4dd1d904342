"""Loads and saves profiles. Each is described in a graph of its own.

A space's own profile is the one that applies to its records. Stored beside it are its releases, which are
public and never change, and its private next version while it is being reworked.
"""

from collections.abc import Hashable
from typing import NamedTuple

from msgspec.structs import replace

from ldserver.model.history import ChangedKey
from ldserver.model.iris import LOCAL
from ldserver.model.lru_cache import LruCache
from ldserver.model.profiles.composition import add_terms_to_own_profile, compose_profile
from ldserver.model.profiles.profile import Profile, Vocabulary
from ldserver.model.spaces import Space
from ldserver.store.change import Change
from ldserver.store.descriptions import PROFILE, PROFILE_DIGEST, decode, graph_of
from ldserver.store.engine import Address, Fact
from ldserver.store.reader import Reader
from ldserver.store.table import Table, address
from ldserver.store.tables import SPACES

VOCABULARIES = Table("vocabulary", Vocabulary, "profiles/{0}/vocabularies", "profiles/{0}/vocabularies/{1}")
"""Uploaded vocabularies of terms, by profile and id."""

_LABEL = f"{LOCAL}store#profile-label"


class _Loaded(NamedTuple):
    key: Hashable
    """The cache key: the digest of the profile, or of all that it was composed from, so it is never stale."""
    profile: Profile


_cache: LruCache[Hashable, Profile] = LruCache(256)


def load_profile(reader: Reader, profile_id: str) -> Profile | None:
    """Loads a profile with only its own terms, including what is not public."""
    loaded = _load(reader, _own(profile_id))
    return loaded.profile if loaded else None


def load_rework(reader: Reader, profile_id: str) -> Profile | None:
    """Loads the private next version of a released profile, if there is one."""
    loaded = _load(reader, _rework(profile_id))
    return loaded.profile if loaded else None


def load_release(reader: Reader, profile_id: str, version: int | None = None) -> Profile | None:
    """Loads a profile's latest release, or a numbered one. Its state shows a later withdrawal."""
    own = load_profile(reader, profile_id)
    loaded = _load(reader, _release(profile_id, own.version if version is None else version)) if own else None
    if loaded and own and own.withdrawal:
        return replace(loaded.profile, state="withdrawn", withdrawal=own.withdrawal)
    return loaded.profile if loaded else None


def released_profiles(reader: Reader) -> list[Profile]:
    """The latest release of each profile that has not been withdrawn, in no order."""
    releases = (load_release(reader, profile_id) for profile_id in _labelled(reader, "listed"))
    return list(filter(None, releases))


def following_spaces(reader: Reader, profile_id: str) -> list[Space]:
    """The spaces that follow a profile."""
    profiles = (load_profile(reader, name) for name in _labelled(reader, f"follows {profile_id}"))
    return [reader.need(SPACES, profile.space) for profile in profiles if profile and profile.space]


def own_profile(reader: Reader, space: Space) -> Profile:
    return _need(reader, _own(space.profile)).profile


def profile_in_force(reader: Reader, space: Space, own: Profile | None = None) -> Profile:
    """Returns the profile that describes a space's records, with followed and inherited terms.

    Pass `own` to see what it would be if that were the space's own profile.
    """
    return _in_force(reader, space, own)[0].profile


def save_profile(change: Change, profile: Profile, *, adopted: bool = False) -> None:
    labels = [f"follows {name}" for name in profile.follows]
    labels += ["listed"] if profile.state in ("released", "reworked") else []
    _save(change, _own(profile.id), profile, labels)
    change.mark_changed(ChangedKey("adoption" if adopted else "profile", profile.id))


def save_release(change: Change, release: Profile) -> None:
    _save(change, _release(release.id, release.version), release, [])


def save_rework(change: Change, rework: Profile) -> None:
    _save(change, _rework(rework.id), rework, [])


def delete_rework(change: Change, profile_id: str) -> None:
    change.replace_facts(graph_of(_rework(profile_id).subject), ())


def save_adopted(change: Change, space: Space, adopted: Profile) -> None:
    """Saves the terms that an `Adoption` added to the profile in force into the space's own profile."""
    in_force = profile_in_force(change, space)
    if adopted is not in_force and (new := [term for term in adopted.terms if not in_force.named(term.name)]):
        save_profile(change, add_terms_to_own_profile(own_profile(change, space), adopted, new), adopted=True)
        # The next version needs the terms too, or releasing it would remove their values.
        if rework := load_rework(change, space.profile):
            save_rework(change, add_terms_to_own_profile(rework, adopted, new))


def _in_force(reader: Reader, space: Space, given: Profile | None = None) -> tuple[_Loaded, tuple[str, ...]]:
    """Returns the profile in force, and the slugs of the space and its ancestors."""
    own = _Loaded(object(), given) if given else _need(reader, _own(space.profile))
    parent, slugs = _in_force(reader, reader.need(SPACES, space.parent)) if space.parent else (None, ())
    slugs = (space.slug, *slugs)
    if not (parent or own.profile.follows or own.profile.kept_private):
        return own, slugs
    followed = [
        _need(reader, _release(name, _need(reader, _own(name)).profile.version))
        for name in own.profile.follows
    ]
    key = (own.key, slugs, parent and parent.key, *(item.key for item in followed))
    profile = _cache.get(key) or compose_profile(
        own.profile, [item.profile for item in followed], parent.profile if parent else None, slugs
    )
    return (_Loaded(key, profile) if given else _remember(key, profile)), slugs


def _own(profile_id: str) -> Address:
    return address("profiles/{0}", "profiles/{0}", profile_id)


def _rework(profile_id: str) -> Address:
    return address("profiles/{0}/next", "profiles/{0}/next", profile_id)


def _release(profile_id: str, version: int) -> Address:
    return address("profiles/{0}/versions/{1}", "profiles/{0}/versions/{1}", (profile_id, version))


def _labelled(reader: Reader, label: str) -> list[str]:
    return [at.subject.rpartition("/")[2] for at in reader.addresses(_LABEL, label)]


def _remember(key: Hashable, profile: Profile) -> _Loaded:
    _cache.put(key, profile)
    return _Loaded(key, profile)


def _need(reader: Reader, at: Address) -> _Loaded:
    loaded = _load(reader, at)
    if loaded is None:
        raise LookupError(f"The record store has no {at.subject}.")
    return loaded


def _load(reader: Reader, at: Address) -> _Loaded | None:
    graph = graph_of(at.subject)
    for fact in reader.facts(graph, PROFILE_DIGEST):
        if cached := _cache.get(fact.text):
            return _Loaded(fact.text, cached)
    facts = reader.facts(graph)
    return _remember(_digest(facts), decode(PROFILE, facts)) if facts else None


def _save(change: Change, at: Address, profile: Profile, labels: list[str]) -> None:
    facts = PROFILE.write(at.subject, profile)
    change.replace_facts(graph_of(at.subject), facts)
    change.replace_facts(at, [Fact(_LABEL, label) for label in labels])
    # Cache this object, so its unchanged terms keep their look-up tables of choices.
    _remember(_digest(facts), profile)


def _digest(facts: list[Fact]) -> str:
    return next(fact.text for fact in facts if fact.predicate == PROFILE_DIGEST)
