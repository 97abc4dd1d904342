"""The profile in force in a space: its own terms, those that it follows, and its ancestors' blocks."""

from collections.abc import Collection, Iterable, Sequence

from msgspec.structs import replace

from ldserver.model.drafts import Draft
from ldserver.model.profiles import Profile
from ldserver.model.terms import Term


def compose(
    own: Profile, followed: Sequence[Profile], parent: Profile | None, slugs: Collection[str]
) -> Profile:
    """A term that someone defined beats one that nobody did. Between two that were defined, the nearer wins.

    `parent` is in force in the enclosing space, and `slugs` are of the space and all that enclose it.
    """
    draft = Draft(own)
    for profile in followed:
        _lay(draft, profile, available(profile, slugs))
    if parent:
        offered = available(parent, slugs)
        _lay(draft, parent, (term for term in offered if not term.yields and term.block not in own.declined))
    for term in draft:
        if not term.uris.isdisjoint(own.kept_private):
            draft.put(replace(term, private=True), term)
    return draft.build()


def available(profile: Profile, slugs: Collection[str]) -> list[Term]:
    """The terms that another space may use, each before its children."""
    closed = {block.name for block in profile.blocks if block.alias and block.alias.lower() not in slugs}
    return [
        term for term in profile.descend() if not any(item.block in closed for item in profile.lineage(term))
    ]


def _lay(draft: Draft, layer: Profile, terms: Iterable[Term]) -> None:
    for term in terms:
        parent = draft.counterpart(layer.lineage(term)[:-1])
        if term.parent and parent is None:
            continue
        present = draft.with_uri(term.uri, parent.name if parent else None)
        if present and (not present.yields or (present.preset and term.preset)):
            continue
        if block := layer.block(term.block):
            draft.blocks.setdefault(block.name, block)
        rivals = [item for item in draft if item.caption and item != present] if term.caption else []
        for rival in rivals:
            draft.put(replace(rival, caption=not rival.yields), rival)
        laid = replace(
            term,
            parent=parent.name if parent else None,
            origin=term.origin or layer.id,
            private=term.private or bool(present and present.private),
            caption=term.caption and all(rival.yields for rival in rivals),
        )
        draft.place(laid, present)


def graft(own: Profile, in_force: Profile, terms: Iterable[Term]) -> Profile:
    """A space's own profile with these terms of the one in force. A parent from elsewhere gets a stand-in."""
    draft = Draft(own)
    for term in terms:
        parent = None
        for step in in_force.lineage(term):
            found = draft.with_uri(step.uri, parent)
            if found is None:
                if block := in_force.block(step.block):
                    draft.blocks.setdefault(block.name, block)
                kept = step if step is term else as_adopted(step)
                found = draft.put(draft.settled(replace(kept, parent=parent)))
            parent = found.name
    return draft.build()


def as_adopted(term: Term) -> Term:
    """What is left of a term that holds values in a space where nobody has defined it."""
    return Term(
        term.name,
        term.uri,
        term.labels,
        term.type,
        term.parent,
        term.block,
        term.field,
        multiple=True,
        private=term.private,
        view_only=True,
        adopted=True,
    )


def for_release(own: Profile) -> Profile:
    """What others may see of a profile: not who has it, nor the terms that only arrived with its drafts."""
    wanted = {item.name for term in own.terms if not term.adopted for item in own.lineage(term)}
    terms = tuple(term for term in own.terms if term.name in wanted)
    public = Profile(
        own.id, own.blocks, terms, own.space, {}, own.title, own.description, "released", own.version
    )
    return Draft(public).build()
