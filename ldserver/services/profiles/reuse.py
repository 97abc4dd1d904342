"""Reusing other spaces' terms: copying a released profile, following one, and inheriting blocks."""

from msgspec.structs import replace

from ldserver.model.accounts import Caller
from ldserver.model.errors import Conflict, NotFound
from ldserver.model.profiles.composition import available_terms
from ldserver.model.profiles.merging import Definitions
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_rules import check_profile_size
from ldserver.model.spaces import Space
from ldserver.services import policy
from ldserver.services.policy import Action
from ldserver.services.profiles.editor import ProfileTarget, editing_profile
from ldserver.services.profiles.import_export import ImportedDefinitions, merge_definitions
from ldserver.services.profiles.propagation import migrating_values
from ldserver.services.profiles.reading import find_release, withdrawal_notice
from ldserver.services.repository import Repository
from ldserver.store.change import Change
from ldserver.store.profiles import own_profile, profile_in_force, save_profile
from ldserver.store.tables import SPACES


def copy_profile(
    repository: Repository, caller: Caller, target: ProfileTarget, profile_id: str
) -> ImportedDefinitions:
    """Copy a released profile's terms into the space's own profile.

    The copies keep their URIs and can be edited. Only a follower may copy a withdrawn profile.
    """
    with editing_profile(repository, caller, target, gentle=True) as editor:
        release = find_release(editor.change, profile_id)
        if release.id not in editor.profile.follows:
            _require_listed(release)
        slugs = [space.slug for space in policy.lineage(editor.change, editor.space)] if editor.space else []
        terms = available_terms(release, slugs)
        used = {term.block for term in terms}
        blocks = [block for block in release.blocks if block.name in used]
        merge_definitions(editor, Definitions(blocks, terms))
    return ImportedDefinitions(len(terms), sum(len(term.choices) for term in terms), editor.warnings)


def follow(
    repository: Repository, caller: Caller, slug: str, profile_id: str, confirm: int | None = None
) -> list[str]:
    """Follow a released profile. Its terms are read-only in this space, and change with each release."""
    with repository.database.change(caller.id) as change:
        space = policy.space_for(change, caller, Action.DEFINE, slug)
        own = own_profile(change, space)
        if profile_id in own.follows:
            return []
        _require_listed(find_release(change, profile_id))
        if profile_id == own.id:
            raise Conflict("A space cannot follow its own profile.")
        return _save(change, space, replace(own, follows=(*own.follows, profile_id)), confirm)


def unfollow(
    repository: Repository, caller: Caller, slug: str, profile_id: str, confirm: int | None = None
) -> list[str]:
    """Stop following a profile, which removes its terms and their values. To keep them, copy it first."""
    with repository.database.change(caller.id) as change:
        space = policy.space_for(change, caller, Action.DEFINE, slug)
        own = own_profile(change, space)
        if profile_id not in own.follows:
            raise NotFound(f"The space does not follow a profile “{profile_id[:80]}”.")
        follows = tuple(name for name in own.follows if name != profile_id)
        return _save(change, space, replace(own, follows=follows), confirm)


def use_inherited(
    repository: Repository, caller: Caller, slug: str, block: str, used: bool, confirm: int | None = None
) -> list[str]:
    """Use or decline a block of an ancestor space. A nested space uses every such block by default."""
    with repository.database.change(caller.id) as change:
        space = policy.space_for(change, caller, Action.DEFINE, slug)
        own = own_profile(change, space)
        parent = profile_in_force(change, change.need(SPACES, space.parent)) if space.parent else None
        if block not in own.declined and not (parent and parent.block(block)):
            raise NotFound(f"No space that encloses this one has a block “{block[:80]}”.")
        others = tuple(name for name in own.declined if name != block)
        return _save(change, space, replace(own, declined=others if used else (*others, block)), confirm)


def _require_listed(release: Profile) -> None:
    if release.withdrawal:
        raise Conflict(f"It can no longer be taken up. {withdrawal_notice(release)}")


def _save(change: Change, space: Space, own: Profile, confirm: int | None) -> list[str]:
    warnings: list[str] = []
    with migrating_values(change, space, confirm, warnings, gentle=True):
        save_profile(change, own)
    check_profile_size(len(profile_in_force(change, space).terms))
    return warnings
