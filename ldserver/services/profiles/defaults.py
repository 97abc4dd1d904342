"""The default profile, from which a new space starts."""

from msgspec.structs import replace

from ldserver.formats.bundled import default_profile
from ldserver.model.profiles.profile import DEFAULT_PROFILE_ID, Profile
from ldserver.model.spaces import Space
from ldserver.store.change import Change
from ldserver.store.profiles import load_profile, save_profile
from ldserver.store.reader import Reader


def load_default_profile(reader: Reader) -> Profile:
    """Return the default profile: the bundled one, until an administrator edits it."""
    return load_profile(reader, DEFAULT_PROFILE_ID) or _as_preset(default_profile())


def fresh_profile(reader: Reader, space: Space) -> Profile:
    default = _as_preset(load_default_profile(reader))
    return Profile(space.profile, default.blocks, default.terms, space.slug, title=space.title)


def start_profile(change: Change, space: Space) -> None:
    save_profile(change, fresh_profile(change, space))


def _as_preset(profile: Profile) -> Profile:
    """Mark a profile's terms as presets.

    A metadata block's fields are not marked, because no other block may take them over.
    """
    return replace(profile, terms=tuple(replace(term, preset=term.field is None) for term in profile.terms))
