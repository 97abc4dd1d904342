"""Composes the profile in force in a space from its own terms, the profiles it follows and its ancestors."""

from collections.abc import Collection, Iterable, Sequence

from msgspec.structs import replace

from ldserver.model.profiles.builder import ProfileBuilder
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.terms import Term


def compose_profile(
    own: Profile, followed: Sequence[Profile], parent: Profile | None, slugs: Collection[str]
) -> Profile:
    """Returns a space's profile in force.

    A defined term overrides a provisional one. Of two defined terms, the space's own wins, then a followed
    profile's, then the parent's. `parent` is the profile in force in the enclosing space, and `slugs` are
    those of the space and its ancestors.
    """
    builder = ProfileBuilder(own)
    for profile in followed:
        _add_layer(builder, profile, available_terms(profile, slugs))
    if parent:
        offered = available_terms(parent, slugs)
        _add_layer(
            builder,
            parent,
            (term for term in offered if not term.is_provisional and term.block not in own.declined),
        )
    for term in builder:
        if not term.uris.isdisjoint(own.kept_private):
            builder.put(replace(term, private=True), term)
    return builder.build()


def available_terms(profile: Profile, slugs: Collection[str]) -> list[Term]:
    """The terms that another space may use, each before its children."""
    closed = {block.name for block in profile.blocks if block.alias and block.alias.lower() not in slugs}
    return [
        term
        for term in profile.descendants()
        if not any(item.block in closed for item in profile.lineage(term))
    ]


def _add_layer(builder: ProfileBuilder, layer: Profile, terms: Iterable[Term]) -> None:
    """Adds terms from a followed or inherited profile, unless the builder has a definition that wins."""
    for term in terms:
        parent = builder.counterpart(layer.lineage(term)[:-1])
        if term.parent and parent is None:
            continue
        present = builder.with_uri(term.uri, parent.name if parent else None)
        if present and (not present.is_provisional or (present.preset and term.preset)):
            continue
        if block := layer.block(term.block):
            builder.blocks.setdefault(block.name, block)
        other_captions = [item for item in builder.captions() if item != present] if term.caption else []
        for other in other_captions:
            builder.put(replace(other, caption=not other.is_provisional), other)
        added = replace(
            term,
            parent=parent.name if parent else None,
            origin=term.origin or layer.id,
            private=term.private or bool(present and present.private),
            caption=term.caption and all(other.is_provisional for other in other_captions),
        )
        builder.put_resolving_clashes(added, present)


def add_terms_to_own_profile(own: Profile, in_force: Profile, terms: Iterable[Term]) -> Profile:
    """Returns a space's own profile with these terms added from the profile in force.

    A parent that is defined elsewhere is added as an adopted term.
    """
    builder = ProfileBuilder(own)
    for term in terms:
        parent = None
        for step in in_force.lineage(term):
            found = builder.with_uri(step.uri, parent)
            if found is None:
                if block := in_force.block(step.block):
                    builder.blocks.setdefault(block.name, block)
                kept = step if step is term else as_adopted(step)
                found = builder.put(builder.without_clashes(replace(kept, parent=parent)))
            parent = found.name
    return builder.build()


def as_adopted(term: Term) -> Term:
    """Returns a view-only, adopted copy of a term, to hold values in a space that does not define it."""
    return Term(
        term.name,
        term.uri,
        term.labels,
        type=term.type,
        parent=term.parent,
        block=term.block,
        field=term.field,
        multiple=True,
        private=term.private,
        view_only=True,
        adopted=True,
    )


def public_profile(own: Profile) -> Profile:
    """Returns the public form of a profile: without its members, or the terms adopted from data."""
    wanted = {item.name for term in own.terms if not term.adopted for item in own.lineage(term)}
    terms = tuple(term for term in own.terms if term.name in wanted)
    public = Profile(
        own.id,
        blocks=own.blocks,
        terms=terms,
        space=own.space,
        title=own.title,
        description=own.description,
        state="released",
        version=own.version,
    )
    return ProfileBuilder(public).build()
