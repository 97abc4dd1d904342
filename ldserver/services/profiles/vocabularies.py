"""External vocabularies: listing, uploading and deleting them, and picking terms from them."""

from collections.abc import Sequence

from msgspec.structs import replace

from ldserver.formats.profiles.ontologies import bundled_vocabularies, read_vocabulary
from ldserver.formats.reading.source import InputFile
from ldserver.model.accounts import Caller, Role, check_handle
from ldserver.model.errors import Conflict, NotFound
from ldserver.model.paging import Page, Window
from ldserver.model.profiles.profile import Vocabulary
from ldserver.model.profiles.term_changes import TermChanges
from ldserver.model.profiles.terms import Block, Term, fold_text
from ldserver.services.profiles.editor import ProfileTarget, editing_profile
from ldserver.services.profiles.reading import profile_for
from ldserver.services.profiles.term_placement import put_term
from ldserver.services.repository import Repository
from ldserver.store.profiles import VOCABULARIES
from ldserver.store.reader import Reader


def list_vocabularies(
    repository: Repository, caller: Caller, slug: str | None, window: Window
) -> Page[Vocabulary]:
    """List the bundled vocabularies, then those uploaded for this profile."""
    _, own = profile_for(repository.database, caller, Role.VIEWER, slug)
    uploaded = sorted(repository.database.every(VOCABULARIES, beside=(own.id, "")), key=lambda item: item.id)
    return window.of([*bundled_vocabularies().values(), *uploaded])


def upload_vocabulary(
    repository: Repository, caller: Caller, slug: str | None, name: str, source: InputFile
) -> Vocabulary:
    """Store an RDFS or OWL file as a vocabulary, replacing an earlier upload with the same name."""
    profile_for(repository.database, caller, Role.EDITOR, slug)  # Check permission before parsing.
    if check_handle(name, "name") in bundled_vocabularies():
        raise Conflict(f"“{name}” is the name of a vocabulary that ships with the server. Choose another.")
    vocabulary = read_vocabulary(source, name)
    with repository.database.change(caller.id) as change:
        _, own = profile_for(change, caller, Role.EDITOR, slug)
        change.put(VOCABULARIES, (own.id, name), vocabulary)
    return vocabulary


def delete_vocabulary(repository: Repository, caller: Caller, slug: str | None, name: str) -> Vocabulary:
    """Delete an uploaded vocabulary. Terms that were picked from it stay in the profile."""
    with repository.database.change(caller.id) as change:
        _, own = profile_for(change, caller, Role.EDITOR, slug)
        vocabulary = _find(change, own.id, name)
        if name in bundled_vocabularies():
            raise Conflict(f"“{name}” ships with the server, so it cannot be deleted.")
        change.delete(VOCABULARIES, (own.id, name))
    return vocabulary


def list_vocabulary_terms(
    repository: Repository, caller: Caller, slug: str | None, name: str, text: str, window: Window
) -> Page[Term]:
    """List the terms of a vocabulary whose name or label contains the text."""
    _, own = profile_for(repository.database, caller, Role.VIEWER, slug)
    terms = _find(repository.database, own.id, name).terms
    wanted = fold_text(text.strip())
    return window.of(
        [term for term in terms if wanted in fold_text("\n".join((term.name, *term.labels.values())))]
    )


def pick_terms(
    repository: Repository, caller: Caller, target: ProfileTarget, name: str, wanted: Sequence[str]
) -> list[str]:
    """Add a vocabulary's terms, given by name or URI, to a block named after the vocabulary."""
    with editing_profile(repository, caller, target) as editor:
        vocabulary = _find(editor.change, editor.profile.id, name)
        offered = {key: term for term in vocabulary.terms for key in (term.name, term.uri)}
        if missing := next((key for key in wanted if key not in offered), None):
            raise NotFound(f"{vocabulary.title} has no term “{missing[:200]}”.")
        editor.builder.blocks.setdefault(name, Block(name, {"en": vocabulary.title}))
        for picked in {offered[key].name: offered[key] for key in wanted}.values():
            term = replace(picked, uri=repository.base.stored(picked.uri), block=name)
            holder = editor.builder.with_uri(term.uri, None)
            old = holder if holder and holder.adopted else None
            term = (
                replace(term, name=old.name, private=term.private or old.private, multiple=True)
                if old
                else term
            )
            settled = editor.builder.without_clashes(term, old)
            if settled.labels != term.labels:
                editor.warnings.append(
                    f"The label “{term.label}” was taken, so {term.name} is “{settled.label}”."
                )
            put_term(editor, settled, old, TermChanges(type=term.type))
    return editor.warnings


def _find(reader: Reader, profile_id: str, name: str) -> Vocabulary:
    vocabulary = bundled_vocabularies().get(name) or reader.get(VOCABULARIES, (profile_id, name))
    if vocabulary is None:
        raise NotFound(f"There is no vocabulary “{name[:80]}”.")
    return vocabulary
