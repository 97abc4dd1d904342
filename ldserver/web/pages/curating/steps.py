"""Forms of several steps, which carry their state from one to the next."""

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
    """A refusal in the block is shown beside this field, unless it names its own or is about a lock."""
    try:
        yield
    except Problem as problem:
        if not problem.extra.keys() & {"lock", "confirm"}:
            problem.extra.setdefault("field", field)
        raise


def fingerprint(request: object) -> str:
    """A preview carries it, so that what is applied is what was previewed."""
    return hashlib.sha256(dump_json(request)).hexdigest()[:32]
