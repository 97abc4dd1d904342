"""Adding, changing and deleting a profile's terms, and changing its blocks."""

from msgspec.structs import replace

from ldserver.model.accounts import Caller
from ldserver.model.errors import Conflict, Invalid, NotFound
from ldserver.model.iris import local_iri
from ldserver.model.profiles.builder import first_free, term_name_from
from ldserver.model.profiles.term_changes import (
    ChoiceChanges,
    NewTerm,
    TermChanges,
    changed_term,
    with_choices,
)
from ldserver.model.profiles.term_rules import check_choice_count, check_term, clean_translations
from ldserver.model.profiles.term_types import (
    TYPES,
    type_of,
)
from ldserver.model.profiles.terms import Term, label_from_name
from ldserver.services.profiles.choices import with_list_fetched
from ldserver.services.profiles.editor import ProfileEditor, ProfileTarget, editing_profile
from ldserver.services.profiles.reading import find_term
from ldserver.services.profiles.term_placement import (
    TermEdit,
    gives_way,
    move_to_position,
    put_term,
    set_kept_private,
)
from ldserver.services.repository import Repository


def add_term(repository: Repository, caller: Caller, target: ProfileTarget, new: NewTerm) -> TermEdit:
    check_choice_count(len(new.choices))
    with editing_profile(repository, caller, target) as editor:
        parent = editor.own_term(new.parent) if new.parent else None
        term = Term(
            "", "", {}, "list" if new.choices else "text", block=parent.block if parent else "general"
        )
        term = changed_term(replace(term, parent=parent.name if parent else None), new, repository.base)
        term = replace(term, name=new.name or _free_name(editor, term))
        if new.name and not term.labels:
            term = replace(term, labels={"en": label_from_name(new.name)})
        term = replace(term, uri=term.uri or _minted_uri(editor, term))
        term = with_choices(
            term, [ChoiceChanges(item) if isinstance(item, str) else item for item in new.choices]
        )
        put_term(editor, term, None, new)
    return with_list_fetched(
        repository, caller, target, TermEdit(editor.term_in_force(term), editor.profile, editor.warnings)
    )


def change_term(
    repository: Repository, caller: Caller, target: ProfileTarget, name: str, changes: TermChanges
) -> TermEdit:
    """Change a term. If another profile defines it, only `private` can be changed."""
    with editing_profile(repository, caller, target) as editor:
        shown = find_term(editor.profile, name)
        if shown.origin and changes == TermChanges(private=True):
            check_term(replace(shown, private=True))
            set_kept_private(editor, shown, True)
        elif (
            shown.origin
            and changes == TermChanges(private=False)
            and shown.uris & set(editor.profile.kept_private)
        ):
            set_kept_private(editor, shown, False)
        else:
            old = editor.own_term(name)
            term = changed_term(old, changes, repository.base)
            if term.type in TYPES and not type_of(term).services:
                term = replace(term, choices=(), lookup=term.lookup if changes.lookup else None)
            put_term(editor, term, old, changes)
    edited = TermEdit(editor.profile.named(name) or shown, editor.profile, editor.warnings)
    return (
        edited
        if edited.term.lookup == shown.lookup
        else with_list_fetched(repository, caller, target, edited)
    )


def delete_term(repository: Repository, caller: Caller, target: ProfileTarget, name: str) -> TermEdit:
    """Delete a term, its children and all their values. To keep the values, make it view-only instead."""
    with editing_profile(repository, caller, target) as editor:
        term = editor.own_term(name)
        if term.is_core:
            raise Conflict(f"“{term.label}” is a core term. It can be relabelled, but not removed.")
        for item in (term, *editor.builder.descendants(term)):
            editor.builder.remove(item)
    return TermEdit(term, editor.profile, editor.warnings)


def change_block(
    repository: Repository,
    caller: Caller,
    target: ProfileTarget,
    name: str,
    labels: dict[str, str] | None = None,
    position: int | None = None,
) -> list[str]:
    """Relabel or move a block.

    A block exists only while a term names it. The block that holds the title always comes first.
    """
    with editing_profile(repository, caller, target) as editor:
        block = editor.builder.blocks.get(name)
        if block is None:
            raise NotFound(f"The profile has no block “{name[:80]}” of its own.")
        block = editor.builder.blocks[name] = replace(
            block, labels=block.labels if labels is None else clean_translations(labels)
        )
        if not block.labels:
            raise Invalid("A block needs a label.")
        names = move_to_position(list(editor.builder.blocks), name, position)
        editor.builder.blocks = {item: editor.builder.blocks[item] for item in names}
    return editor.warnings


def _free_name(editor: ProfileEditor, term: Term) -> str:
    names = [term_name_from(term.label), term_name_from(f"{term.parent or ''} {term.label}")]
    return first_free(
        names,
        lambda n: f"{names[1]}{n}",
        lambda name: any(
            other and not gives_way(other)
            for other in (editor.profile.named(name), editor.builder.named(name))
        ),
    )


def _minted_uri(editor: ProfileEditor, term: Term) -> str:
    """Mint an unused URI for a term. It must end in an XML name, or RDF/XML could not write it."""
    name = term.name if term.name.isascii() and term.name[0].isalpha() else f"{term.name}_term"
    uri = local_iri("terms", editor.profile.id, name)
    used = {known for item in editor.profile.terms for known in item.uris}
    return first_free([uri], lambda n: f"{uri}{n}", used.__contains__)
