"""Profiles in the record store: one graph each, with a triple for each term, so an edit writes one term."""

import hashlib
import threading
from collections import OrderedDict

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from ldserver.model.history import Touch
from ldserver.model.iris import LOCAL
from ldserver.model.profiles import Profile
from ldserver.model.spaces import Space
from ldserver.model.terms import Term
from ldserver.store.change import Change
from ldserver.store.engine import Address, Fact
from ldserver.store.reader import Reader
from ldserver.store.table import address, encode

_DIGEST = f"{LOCAL}store#profile-digest"
_HEAD = f"{LOCAL}store#profile"
_TERM = f"{LOCAL}store#term"
_CACHE_SIZE = 256

_cache: OrderedDict[str, Profile] = OrderedDict()
"""By the digest of their content, so an entry is never stale."""
_cache_lock = threading.Lock()


class _Head(Struct):
    profile: Profile
    order: list[str]


def _address(profile_id: str) -> Address:
    return address("profiles/{0}", "profiles/{0}", profile_id)


def _remember(digest: str, profile: Profile) -> Profile:
    with _cache_lock:
        _cache[digest] = profile
        _cache.move_to_end(digest)
        if len(_cache) > _CACHE_SIZE:
            _cache.popitem(last=False)
    return profile


def load_profile(reader: Reader, profile_id: str) -> Profile | None:
    for fact in reader.facts(_address(profile_id), _DIGEST):
        if cached := _cache.get(fact.text):
            return _remember(fact.text, cached)
    facts = reader.facts(_address(profile_id))
    if not facts:
        return None
    single = dict(facts)
    head = msgspec.json.decode(single[_HEAD], type=_Head)
    terms = (msgspec.json.decode(text, type=Term) for predicate, text in facts if predicate == _TERM)
    by_name = {term.name: term for term in terms}
    return _remember(
        single[_DIGEST], replace(head.profile, terms=tuple(by_name[name] for name in head.order))
    )


def save_profile(change: Change, profile: Profile, *, adopted: bool = False) -> None:
    head = _Head(replace(profile, terms=()), [term.name for term in profile.terms])
    facts = [
        Fact(_HEAD, encode(head).decode()),
        *(Fact(_TERM, encode(term).decode()) for term in profile.terms),
    ]
    digest = hashlib.sha256("".join(fact.text for fact in facts).encode()).hexdigest()
    change.describe(_address(profile.id), [*facts, Fact(_DIGEST, digest)])
    change.touch(Touch("adoption" if adopted else "profile", profile.id))


def profile_in_force(reader: Reader, space: Space) -> Profile:
    """The terms that describe a space's records."""
    profile = load_profile(reader, space.profile)
    if profile is None:
        raise LookupError(f"The record store has no profile {space.profile}.")
    return profile


def save_adopted(change: Change, space: Space, adopted: Profile) -> None:
    """Keeps the terms that an `Adoption` added to the profile in force."""
    if len(adopted.terms) > len(profile_in_force(change, space).terms):
        save_profile(change, adopted, adopted=True)
