"""Managed metadata: extractors' results. Only members see it, except for keys that a space promotes."""

from datetime import datetime
from typing import Any

from msgspec.structs import replace

from ldserver.formats.rdf.plain_json import literal
from ldserver.formats.syntax.json_parser import dump_json, parse_json
from ldserver.model.accounts import Caller
from ldserver.model.errors import Invalid, NotFound
from ldserver.model.metadata.managed import Extraction, extraction_id, leaf_values, merge_patch
from ldserver.model.profiles.profile import Profile
from ldserver.model.records import DATASET
from ldserver.model.spaces import Space
from ldserver.model.values import Statement
from ldserver.services import policy
from ldserver.services.policy import Action
from ldserver.services.records.working_copy import WorkingCopy, editing, find_resource
from ldserver.services.repository import Repository
from ldserver.store.tables import EXTRACTIONS

_LONGEST_NAME = 500


def put_extraction(
    copy: WorkingCopy,
    resource: str,
    extractor: str,
    content: Any,
    *,
    context: Any = None,
    agent: Any = None,
    time: datetime | None = None,
) -> Extraction:
    """Store an extractor's result for a resource, replacing its previous one.

    `content` is any parsed JSON.
    """
    if not 0 < len(extractor.strip()) <= _LONGEST_NAME:
        raise Invalid(f"The extractor needs a name of at most {_LONGEST_NAME} characters.")
    extraction = Extraction(
        id=extraction_id(resource, extractor),
        resource=resource,
        extractor=extractor,
        content=dump_json(content).decode(),
        account=copy.change.agent,
        time=time or copy.change.time,
        context=None if context is None else dump_json(context).decode(),
        agent=None if agent is None else dump_json(agent).decode(),
    )
    copy.put_extraction(extraction)
    return extraction


def list_extractions(repository: Repository, caller: Caller, record_id: str) -> list[Extraction]:
    """Return the extractors' results on the dataset itself."""
    policy.record_for(repository.database, caller, Action.VIEW, record_id)
    return repository.database.extractions(record_id, DATASET)


def submit(
    repository: Repository,
    caller: Caller,
    record_id: str,
    extractor: str,
    content: Any,
    context: Any = None,
    path: str | None = None,
    version: int | None = None,
) -> Extraction:
    with editing(repository, caller, record_id) as copy:
        return put_extraction(
            copy, find_resource(copy.change, record_id, path, version), extractor, content, context=context
        )


def patch(repository: Repository, caller: Caller, record_id: str, key: str, changes: Any) -> Extraction:
    with editing(repository, caller, record_id) as copy:
        return patch_extraction(copy, _find(copy, key), changes)


def patch_extraction(copy: WorkingCopy, extraction: Extraction, changes: Any) -> Extraction:
    content = dump_json(merge_patch(parse_json(extraction.content), changes)).decode()
    patched = replace(extraction, content=content, account=copy.change.agent, time=copy.change.time)
    copy.put_extraction(patched)
    return patched


def remove(repository: Repository, caller: Caller, record_id: str, key: str) -> Extraction:
    with editing(repository, caller, record_id) as copy:
        extraction = _find(copy, key)
        copy.delete_extraction(extraction)
        return extraction


def statements_with_promoted(
    copy: WorkingCopy, resource: str, space: Space, profile: Profile
) -> list[Statement]:
    """Return the statements of a resource's entries, followed by its promoted values.

    For a single-valued term, a user's entry wins over a promoted value.
    """
    statements = [entry.statement for entry in copy.entries(resource)]
    extractions = copy.change.extractions(copy.record.id, resource) if space.promoted else []
    present, used = (set(statements), {item.term for item in statements}) if extractions else (set(), set())
    for extraction in extractions:
        for path, data in leaf_values(parse_json(extraction.content)):
            term = profile.successor(space.promoted[path]) if path in space.promoted else None
            if term is None or data == "" or (term.uri in used and not term.multiple):
                continue
            if (statement := Statement(term.uri, literal(data))) not in present:
                statements.append(statement)
                present.add(statement)
                used.add(term.uri)
    return statements


def _find(copy: WorkingCopy, key: str) -> Extraction:
    extraction = copy.change.get(EXTRACTIONS, (copy.record.id, key))
    if extraction is None:
        raise NotFound(f"The record has no extractor's result “{key}”.")
    return extraction
