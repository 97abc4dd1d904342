"""A version as a BibTeX entry.

Software is `@software`. Anything else is `@misc` with its type in a field, since few styles know `@dataset`.
"""

from collections.abc import Iterator
from urllib.parse import quote

from ldserver.formats.citations.reference import Reference, name_parts
from ldserver.formats.writing.export import Export
from ldserver.model.metadata.dataset import Agent

# BibTeX counts a brace even after a backslash, so a lone one has to be spelled out.
_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "#$%&_"}
    | {
        "{": r"\textbraceleft{}",
        "}": r"\textbraceright{}",
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
    }
)


def write(export: Export) -> Iterator[bytes]:
    yield entry(export).encode()


def entry(export: Export) -> str:
    reference, metadata = Reference(export), export.metadata
    fields = {
        "author": " and ".join(map(_name, metadata.creators)),
        "editor": " and ".join(map(_name, reference.contributors("Editor"))),
        "title": _protected(reference.title),
        "year": reference.year,
        "publisher": _protected(reference.publisher),
        "version": (metadata.version or "").translate(_ESCAPES),
        "type": reference.type_in_words,
        "language": " and ".join(metadata.languages).translate(_ESCAPES),
        "keywords": ", ".join(reference.keywords).translate(_ESCAPES),
        "copyright": reference.licences.translate(_ESCAPES),
        # These two are read verbatim, so they are escaped as URLs are.
        "doi": reference.doi and quote(reference.doi, safe="/:;()<>*~$=@#+[]"),
        "url": reference.url.replace("{", "%7B").replace("}", "%7D"),
    }
    lines = ",\n".join(f"  {name} = {{{value}}}" for name, value in fields.items() if value)
    return f"@{'software' if reference.is_software else 'misc'}{{{export.version.record},\n{lines}\n}}\n"


def _name(agent: Agent) -> str:
    """BibTeX splits names at commas and at the word "and", unless they are in braces."""
    if (parts := name_parts(agent)) is None:
        return _protected(agent.name)
    return ", ".join(
        _protected(part) if "," in part or "and" in part.lower().split() else part.translate(_ESCAPES)
        for part in parts
    )


def _protected(text: str) -> str:
    """Escape text and wrap it in braces, so that a style neither changes its case nor splits it as a name."""
    return f"{{{text.translate(_ESCAPES)}}}"
