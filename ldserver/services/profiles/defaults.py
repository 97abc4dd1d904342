"""The profile that a new space starts from."""

from msgspec.structs import replace

from ldserver.formats.bundled import default_profile
from ldserver.model.profiles import DEFAULT, Profile
from ldserver.model.spaces import Space
from ldserver.store.change import Change
from ldserver.store.profiles import load_profile, save_profile
from ldserver.store.reader import Reader


def instance_default(reader: Reader) -> Profile:
    """The one that ships with the code, until an administrator edits it."""
    return load_profile(reader, DEFAULT) or default_profile()


def fresh_profile(reader: Reader, space: Space) -> Profile:
    default = instance_default(reader)
    terms = tuple(replace(term, preset=True) for term in default.terms)
    return Profile(space.profile, default.blocks, terms, space.slug, title=space.title)


def start_profile(change: Change, space: Space) -> None:
    save_profile(change, fresh_profile(change, space))
