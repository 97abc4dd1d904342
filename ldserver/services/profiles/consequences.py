"""Putting a changed profile in force: in its space, in those that follow it, and in those nested in them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from msgspec import Struct
from msgspec.structs import replace

from ldserver.model.definitions import listed
from ldserver.model.errors import Conflict
from ldserver.model.history import Event, Touch
from ldserver.model.iris import space_iri
from ldserver.model.revision import Reviser
from ldserver.model.spaces import Space
from ldserver.model.terms import Term
from ldserver.services.notices import notify_curators
from ldserver.services.working_copy import WorkingCopy
from ldserver.store.change import Change
from ldserver.store.profiles import followers, own_profile, profile_in_force, save_profile
from ldserver.store.tables import RECORDS, SPACES


class Loss(Struct, frozen=True):
    space: str
    removed: int
    disclosed: int
    """Values that were private, and that the next publication would show."""


@contextmanager
def taking_effect(
    change: Change,
    space: Space,
    confirm: int | None,
    warnings: list[str],
    *,
    gentle: bool = False,
    releasing: bool = False,
) -> Iterator[None]:
    """The block saves the space's profile. Afterwards every working copy that it reaches is made to fit.

    If values would be removed or made public, nothing is kept unless `confirm` is their number.
    """
    spaces = _with_nested(change, [space, *(followers(change, space.profile) if releasing else ())])
    befores = [profile_in_force(change, item) for item in spaces]
    yield
    losses = []
    for item, before in zip(spaces, befores, strict=True):
        after, is_other = profile_in_force(change, item), item.slug != space.slug
        if before.terms == after.terms:
            continue
        reviser = Reviser(before, after, gentle=gentle or is_other, sealing=is_other)
        _revise_records(change, item, reviser)
        _remember_privacy(change, item, reviser.lost)
        effects = reviser.effects
        if effects["removed"] or effects["disclosed"]:
            losses.append(Loss(item.slug, effects["removed"], effects["disclosed"]))
        if effects["surplus"]:
            warnings.append(
                f"In {item.slug}, {_values(effects['surplus'])} beyond the one that a term now allows "
                "must be removed before publishing."
            )
        if effects["hidden"]:
            warnings.append(
                f"In {item.slug}, {_values(effects['hidden'])} became private. Published versions never change."
            )
        if is_other:
            change.touch(Touch("profile", item.profile))
            _tell(change, item, space, reviser)
    _require_confirmation(losses, confirm)


def _with_nested(change: Change, spaces: Iterable[Space]) -> list[Space]:
    children = defaultdict(list)
    for space in change.every(SPACES):
        children[space.parent].append(space)
    found = list(spaces)
    for space in found:  # The list grows as each space's children join it.
        found += children.pop(space.slug, [])
    return list({space.slug: space for space in found}.values())


def _revise_records(change: Change, space: Space, reviser: Reviser) -> None:
    ids = {record.id for record in change.find(RECORDS, f"space {space.slug}")} if reviser.uris else set()
    using: defaultdict[str, set[str]] = defaultdict(set)
    for uri in reviser.uris if ids else ():
        for record_id, resource in change.resources_using(uri):
            if record_id in ids:
                using[record_id].add(resource)
    for record_id, resources in using.items():
        copy = WorkingCopy(change, change.need(RECORDS, record_id))
        flips = reviser.effects["hidden"] + reviser.effects["disclosed"]
        for resource in sorted(resources):
            entries = copy.entries(resource)
            for entry, revised in zip(entries, reviser.revise(entries), strict=True):
                if revised is None:
                    copy.delete(resource, entry)
                elif revised != entry:
                    copy.edit(resource, entry, revised.value, term=revised.term, sealed=revised.sealed)
        if reviser.effects["hidden"] + reviser.effects["disclosed"] > flips:
            copy.log(Event("access", note="The profile changed which values are private"))
        copy.save()


def _remember_privacy(change: Change, space: Space, lost: list[Term]) -> None:
    """History can bring a deleted value back, and its term must not then be adopted as a public one."""
    own = own_profile(change, space)
    if uris := {term.uri for term in lost if term.private} - set(own.kept_private):
        save_profile(change, replace(own, kept_private=(*own.kept_private, *sorted(uris))))


def _tell(change: Change, space: Space, source: Space, reviser: Reviser) -> None:
    terms = {"gained": reviser.gained, "lost": reviser.lost}
    parts = [f"{verb} {listed([term.label for term in found])}" for verb, found in terms.items() if found]
    parts += [f"lost {_values(reviser.effects['removed'])}"] if reviser.effects["removed"] else []
    if parts:
        text = f"{source.title} changed its profile, so {space.title} {', and '.join(parts)}."
        notify_curators(change, space, text, space_iri(space.slug))


def _require_confirmation(losses: list[Loss], confirm: int | None) -> None:
    total = sum(loss.removed + loss.disclosed for loss in losses)
    if total and confirm != total:
        parts = [
            f"{verb} {_values(count)} in {loss.space}"
            for loss in losses
            for verb, count in (("remove", loss.removed), ("make public", loss.disclosed))
            if count
        ]
        raise Conflict(
            f"This would {listed(parts)}. To go ahead, repeat it with confirm={total}.",
            confirm=total,
            spaces=losses,
        )


def _values(count: int) -> str:
    return f"{count:,} value{'s' * (count != 1)}"
