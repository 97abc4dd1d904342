"""Rendering of Dataverse's `displayFormat`. Values are escaped, and the result is sanitised."""

import html
import re
from collections.abc import Sequence

from ldserver.formats.syntax.html import safe_html

_PLACEHOLDER = re.compile(r"#(VALUE|NAME|EMAIL|NEWLINE)")
_PLAIN = ("#VALUE", "#EMAIL", "#NEWLINE")


def is_styled(display_format: str | None) -> bool:
    """Return whether a format does more than show the value.

    Formats with an image do not count, because images are never fetched.
    """
    return bool(display_format) and display_format not in _PLAIN and "<img" not in str(display_format).lower()


def format_value(display_format: str | None, label: str, text: str) -> str:
    """Return safe HTML for one value.

    A format without a value placeholder, such as `:` or `,`, is appended to the value.
    """
    pattern = display_format if display_format and is_styled(display_format) else "#VALUE"
    if "#VALUE" not in pattern and "#EMAIL" not in pattern:
        pattern = "#VALUE" + pattern
    value = html.escape(text)
    texts = {"VALUE": value, "EMAIL": value, "NAME": html.escape(label), "NEWLINE": "<br>"}
    return safe_html(f"<span>{_PLACEHOLDER.sub(lambda match: texts[match[1]], pattern)}</span>")


def join_fields(display_format: str | None, fields: Sequence[str]) -> str:
    """Join the HTML of a compound value's fields, with its display format as the separator."""
    separator = _PLACEHOLDER.sub("", display_format or "").strip()
    return ("<br>" if "#NEWLINE" in (display_format or "") else html.escape(separator) + " ").join(fields)
