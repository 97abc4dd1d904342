"""Extracting values from file names. A pattern splits the names, and the parts are read as a spreadsheet."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import NamedTuple

from ldserver.formats.sheets.columns import PATH, TermMatcher
from ldserver.formats.sheets.grid import SheetRow, clean_cell
from ldserver.formats.sheets.options import LocaleOptions, SheetOptions
from ldserver.formats.sheets.reader import Sheet
from ldserver.model.errors import Invalid
from ldserver.model.iris import Base
from ldserver.model.profiles.profile import Profile
from ldserver.model.values import Statement

_EXAMPLE = "{created}_{site};{camera}"


class ScannedName(NamedTuple):
    statements: list[Statement]
    misfit: str | None = None
    """Why no values could be read from the name."""


def scan_names(
    paths: Sequence[str], pattern: str, profile: Profile, base: Base, spelling: LocaleOptions
) -> list[ScannedName]:
    """Read values from each file name.

    `pattern` has terms in braces with separators between them, and `{}` skips a part.
    """
    pieces = re.split(r"\{([^{}]*)\}", pattern)
    literals, names = pieces[::2], [name.strip() for name in pieces[1::2]]
    if not any(names) or not all(literals[1:-1]) or re.search("[{}]", "".join(literals)):
        raise Invalid(f"The pattern needs terms in braces with a separator between them, as in {_EXAMPLE}.")
    matcher = TermMatcher(profile, base)
    if unknown := [name for name in names if name and matcher.column(0, name).is_new]:
        raise Invalid(f"The profile has no term “{unknown[0]}”. Define it, or write {{}} to skip that part.")

    results, rows = [], []
    for number, path in enumerate(paths, 1):
        try:
            parts = _split_name(PurePosixPath(path), literals)
        except ValueError as cause:
            results.append(ScannedName([], str(cause)))
        else:
            results.append(ScannedName([]))
            rows.append(
                SheetRow(
                    number,
                    [path, *(clean_cell(part) for name, part in zip(names, parts, strict=True) if name)],
                )
            )
    options = SheetOptions(
        split="none", **{name: getattr(spelling, name) for name in LocaleOptions.__struct_fields__}
    )
    sheet = Sheet(rows, SheetRow(0, [PATH, *filter(None, names)]), profile, base, options, of_files=True)
    for row in rows:
        sheet.issues.clear()
        found = [
            Statement(field.term.uri, value)
            for field in sheet.fields
            for value in sheet.read(field, row) or ()
        ]
        causes = [issue.message for issue in sheet.issues if issue.stops]
        causes += [fault.message for fault in sheet.faults(found)]
        results[row.number - 1] = ScannedName([], causes[0]) if causes else ScannedName(found)
    return results


def _split_name(path: PurePosixPath, literals: list[str]) -> list[str]:
    """Split a file name at the pattern's literal parts.

    The extension is ignored, unless the pattern ends in it.
    """
    first, *separators, last = literals
    name = path.name if last.lower().endswith(path.suffix.lower()) else path.stem
    if not name.lower().startswith(first.lower()):
        raise ValueError(f"The name does not begin with “{first}”.")
    name = name[len(first) :]
    if not name.lower().endswith(last.lower()):
        raise ValueError(f"The name does not end with “{last}”.")
    rest, parts = name[: len(name) - len(last)], []
    for separator in separators:
        part, *after = re.split(re.escape(separator), rest, maxsplit=1, flags=re.I)
        if not after:
            raise ValueError(f"The name has no “{separator}” where the pattern has one.")
        parts.append(part)
        rest = after[0]
    if separators and separators[-1] in rest:
        raise ValueError(
            f"The name has one “{separators[-1]}” too many. End the pattern with {separators[-1]}{{}}."
        )
    return [*parts, rest]
