"""The profile that a new space starts from."""

from msgspec.structs import replace

from ldserver.formats.bundled import default_profile
from ldserver.model.spaces import Space
from ldserver.store.change import Change
from ldserver.store.profiles import save_profile


def start_profile(change: Change, space: Space) -> None:
    save_profile(change, replace(default_profile(), id=space.profile, space=space.slug))
