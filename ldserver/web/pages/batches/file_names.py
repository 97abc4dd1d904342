"""The page that reads values from file names. The user splits an example name and gives each part a term."""

import re
from pathlib import PurePosixPath

from starlette.datastructures import ImmutableMultiDict
from starlette.responses import Response

from ldserver.model.errors import Invalid
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.services.batches.apply import FileNameScan
from ldserver.services.batches.batches import BatchRequest
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.routing import Routes, parse_parameters
from ldserver.web.pages.batches.selection import BatchPage, SelectionQuery

routes = Routes()

_USUAL_SEPARATORS = "_;,+ "
_MAX_PARTS = 30


@routes.form("/spaces/{slug}/batch/scan")
def scan_page(ctx: RequestContext, slug: str, query: SelectionQuery) -> Response:
    selected, form = BatchPage(ctx, slug, query), ctx.form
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
        return BatchRequest(selected.selection, scan=parse_parameters(given, FileNameScan))

    def values() -> dict[str, object]:
        return {
            "has_files": bool(first),
            "example": example,
            "separators": separators,
            "pieces": parts,
            "built": built if any(names.values()) else "",
            "offered": [
                term
                for term in selected.profile.descendants()
                if not term.view_only and not type_of(term).is_field_set
            ],
        }

    return selected.serve_form(
        "batches/scan.html", values, request, "own_pattern" if form.get("own_pattern") else None
    )
