"""The page that reads values from file names. The user splits an example name and gives each part a term."""

import re
from pathlib import PurePosixPath

from starlette.datastructures import ImmutableMultiDict
from starlette.responses import Response

from ldserver.model.errors import Invalid
from ldserver.services.bulk.batches import BatchRequest
from ldserver.services.bulk.editing import Scan
from ldserver.web.call import Call
from ldserver.web.pages.curating.selecting import Scope, Selected
from ldserver.web.routing import Routes, from_parameters

routes = Routes()

_USUAL_SEPARATORS = "_;,+ "
_MAX_PARTS = 30


@routes.form("/spaces/{slug}/batch/scan")
def scan_page(call: Call, slug: str, query: Scope) -> Response:
    selected, form = Selected(call, slug, query), call.form
    first = next((PurePosixPath(item.path).name for item in selected.resources if item.path), "")
    example = form.get("example", "").strip() or first
    stem = PurePosixPath(example).stem
    separators = form.get("separators", "".join(mark for mark in _USUAL_SEPARATORS if mark in stem) or "-")
    # The parts are at even indexes, and the separators at odd ones.
    pieces = re.split(f"([{re.escape(separators)}]+)", stem, maxsplit=_MAX_PARTS) if separators else [stem]
    parts = {place: piece for place, piece in enumerate(pieces) if piece and place % 2 == 0}
    names = {place: form.get(f"part-{place}", "") for place in parts}
    built = "".join(f"{{{names[place]}}}" if place in parts else piece for place, piece in enumerate(pieces))

    def request() -> BatchRequest:
        pattern = form.get("own_pattern", "").strip()
        if not (pattern or any(names.values())):
            raise Invalid("Say which term at least one part of the name is.")
        given = ImmutableMultiDict([*form.multi_items(), ("pattern", pattern or built)])
        return BatchRequest(selected.selection, scan=from_parameters(given, Scan))

    def values() -> dict[str, object]:
        return {
            "has_files": bool(first),
            "example": example,
            "separators": separators,
            "pieces": parts,
            "built": built if any(names.values()) else "",
            "offered": [
                term for term in selected.profile.descend() if not term.view_only and term.type != "compound"
            ],
        }

    return selected.page("scan.html", values, request, "own_pattern" if form.get("own_pattern") else None)
