"""Helpers for forms of several steps, which carry their state from one step to the next."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager

from ldserver.formats.json_text import dump_json
from ldserver.model.errors import Invalid, Problem
from ldserver.services.bulk.held_files import HeldFile, find_held, hold
from ldserver.web.call import Call


def received(call: Call) -> HeldFile:
    """The file that came with this form, or with an earlier step of it."""
    if call.uploads:
        return hold(call.repository, call.caller, call.uploads[0].chunks())
    if not call.form.get("held"):
        raise Invalid("Choose a file first.", field="file")
    return find_held(call.repository, call.caller, call.form["held"])


@contextmanager
def about(field: str) -> Iterator[None]:
    """Attach the block's error to a field, unless it names one or is about a lock or a confirmation."""
    try:
        yield
    except Problem as problem:
        if not problem.extra.keys() & {"lock", "confirm"}:
            problem.extra.setdefault("field", field)
        raise


def fingerprint(request: object) -> str:
    """Hash a request. A preview carries the hash, so that only what was previewed is applied."""
    return hashlib.sha256(dump_json(request)).hexdigest()[:32]
