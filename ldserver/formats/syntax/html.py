"""The subset of HTML that a textbox may hold. It is stored as typed, and cleaned whenever it is shown."""

import html
import re

import nh3

_TAGS = {
    *("a", "b", "blockquote", "br", "code", "dd", "del", "dl", "dt", "em", "h1", "h2", "h3", "hr", "i"),
    *("kbd", "li", "ol", "p", "pre", "s", "strike", "strong", "sub", "sup", "u", "ul"),
}
"""The tags that Dataverse allows, except `img`: a page must not make the browser call another host."""

_OTHER_TAGS = {"div", "font", "iframe", "img", "script", "span", "style", "table", "tbody", "td", "th", "tr"}
_MARKUP = re.compile(rf"</?({'|'.join(sorted(_TAGS | _OTHER_TAGS))})(\s+[\w-]+=[^<>]*)?\s*/?>", re.I)
_BREAK = re.compile(r"<(br|/p|/li|/div|/h\d|/tr|/dd|/dt)\b[^<>]*>", re.I)
_cleaner = nh3.Cleaner(
    tags=_TAGS,
    attributes={"a": {"href", "title"}},
    url_schemes={"http", "https", "mailto", "ftp"},
    link_rel="nofollow noopener",
)


def safe_html(text: str) -> str:
    """Return HTML that is safe to put on a page.

    Text without markup, such as `a <b and c> d`, is escaped and split into paragraphs.
    """
    if _MARKUP.search(text):
        return _cleaner.clean(text)
    paragraphs = re.split(r"\n\s*\n", html.escape(text.strip()))
    return "".join(f"<p>{paragraph}</p>".replace("\n", "<br>") for paragraph in paragraphs)


def plain_text(text: str) -> str:
    """Return a textbox's text without markup, on one line."""
    if _MARKUP.search(text):
        text = html.unescape(nh3.clean(_BREAK.sub(" ", text), tags=set()))
    return " ".join(text.split())
