"""The terms that one record keeps private: carrying them to another space, and opening them on purpose."""

from collections.abc import Iterator

from msgspec.structs import replace

from ldserver.formats.syntax.json_parser import parse_json
from ldserver.model.accounts import Caller
from ldserver.model.errors import Conflict
from ldserver.model.history import Event
from ldserver.model.metadata.managed import leaf_values
from ldserver.model.privacy import PrivacyRule
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.terms import Term
from ldserver.model.records import Record, UriPath
from ldserver.model.spaces import Space
from ldserver.model.values import Node, Statement
from ldserver.services.records.working_copy import WorkingCopy, editing
from ldserver.services.repository import Repository
from ldserver.store.tables import EXTRACTIONS, SPACES


def open_private_term(repository: Repository, caller: Caller, record_id: str, name: str) -> Record:
    """Stop keeping a top-level term, and the terms inside it, private in one record.

    `name` is the term's name or URI. What the profile makes private, and what was redacted, stays private.
    """
    with editing(repository, caller, record_id) as copy:
        uri = repository.base.stored(name)
        term = copy.profile.named(name) or copy.profile.successor(uri)
        uris = term.uris if term else {uri}
        paths = [path for path in copy.record.private_terms if path[0] in uris]
        if not paths:
            raise Conflict(f"The record keeps no term “{name[:200]}” private.", field="term")
        copy.stop_keeping_private(paths)
        copy.log(Event("access", note=f"{copy.privacy.label(paths[0][:1])} is no longer kept private"))
    return copy.record


def carry_privacy(copy: WorkingCopy, old: PrivacyRule, old_space: Space) -> None:
    """Keep private, after a move, every term under which the record has ever held a value that `old` withheld.

    An import or a spreadsheet could bring such a value back under the new space's term of the same label or
    Dataverse field, so that is kept private too, unless the record already has public values there. What was
    redacted from a term is withheld from such a term too.
    """
    history = [event.after.statement for event in copy.change.events(copy.record) if event.after]
    paths = old.private_paths(history)
    used = {statement.term for statement in old.public(history)}
    counterparts = [
        other
        for path in paths
        for other in _counterparts(path, old.profile, copy.profile)
        if other[0] not in used or other[0] == path[0]
    ]
    copy.keep_private([*paths, *counterparts, *_promoted_paths(copy, old, old_space)])
    redactions = (
        replace(redaction, term=other)
        for redaction in copy.record.redactions
        if redaction.term
        for other in _counterparts(redaction.term, old.profile, copy.profile)
    )
    copy.record = replace(
        copy.record, redactions=tuple(dict.fromkeys((*copy.record.redactions, *redactions)))
    )


def _counterparts(
    path: UriPath, old: Profile, new: Profile, parents: tuple[Term | None, Term | None] = (None, None)
) -> Iterator[UriPath]:
    term = old.successor(path[0], parents[0])
    for other in new.namesakes(term, parents[1]) if term else ():
        if len(path) == 1:
            yield new.uri_path(other)
        else:
            yield from _counterparts(path[1:], old, new, (term, other))


def _promoted_paths(copy: WorkingCopy, old: PrivacyRule, old_space: Space) -> Iterator[UriPath]:
    """Yield the terms, in both spaces, of each extracted key that was promoted to a private term.

    That was in the old space, or in an earlier one, whose term the record still keeps private.
    """
    kept = set(copy.record.private_terms)
    private = {key for key, uri in old_space.promoted.items() if old.private_paths([Statement(uri, Node())])}
    for space in copy.change.every(SPACES) if kept else ():
        private |= {
            key for key, uri in space.promoted.items() if (uri,) in kept and key not in old_space.promoted
        }
    extractions = copy.change.every(EXTRACTIONS, beside=(copy.record.id, "")) if private else ()
    held = {key for extraction in extractions for key, _ in leaf_values(parse_json(extraction.content))}
    for key in private & held:
        yield from ((space.promoted[key],) for space in (old_space, copy.space) if key in space.promoted)
