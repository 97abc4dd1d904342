"""A version as a BibTeX entry. The type is `@misc`, because not every BibTeX style knows `@dataset`."""

from collections.abc import Iterator
from urllib.parse import quote

from ldserver.formats.writing.export import Export
from ldserver.formats.writing.facts import Agent, Facts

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
    facts = Facts(export)
    fields = {
        "author": " and ".join(map(_name, facts.creators)),
        "title": _protected(facts.title),
        "year": facts.year,
        "publisher": _protected(facts.publisher),
        "version": export.cited_version,
        "type": "Dataset",
        "keywords": ", ".join(facts.keywords).translate(_ESCAPES),
        "doi": facts.doi and quote(facts.doi, safe="/:;()<>*~$=@#+[]"),  # Read verbatim, as the URL is.
        "url": facts.url,
    }
    lines = ",\n".join(f"  {name} = {{{value}}}" for name, value in fields.items() if value)
    return f"@misc{{{export.version.record},\n{lines}\n}}\n"


def _name(agent: Agent) -> str:
    can_be_split = agent.family and "and" not in agent.name.lower().split()
    return agent.name.translate(_ESCAPES) if can_be_split else _protected(agent.name)


def _protected(text: str) -> str:
    """Escape text and wrap it in braces, so that a style neither changes its case nor splits it as a name."""
    return f"{{{text.translate(_ESCAPES)}}}"
