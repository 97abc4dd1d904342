"""The profile that a new space starts from."""

from msgspec.structs import replace

from ldserver.formats.bundled import default_profile
from ldserver.model.profiles import Profile
from ldserver.model.spaces import Space
from ldserver.store.change import Change
from ldserver.store.profiles import save_profile


def start_profile(change: Change, space: Space) -> None:
    default = default_profile()
    terms = tuple(replace(term, preset=True) for term in default.terms)
    save_profile(change, Profile(space.profile, default.blocks, terms, space.slug, title=space.title))
