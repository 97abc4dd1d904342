"""A version as a RIS reference."""

import re
from collections.abc import Iterator

from ldserver.formats.citations.reference import Reference, name_parts
from ldserver.formats.mapping.agents import organisation_words
from ldserver.formats.writing.export import Export
from ldserver.model.metadata.dataset import Agent

_TYPES = {
    "Audiovisual": "VIDEO",
    "Book": "BOOK",
    "BookChapter": "CHAP",
    "ConferencePaper": "CPAPER",
    "ConferenceProceeding": "CONF",
    "DataPaper": "JOUR",
    "Dataset": "DATA",
    "Dissertation": "THES",
    "Image": "FIGURE",
    "Journal": "JFULL",
    "JournalArticle": "JOUR",
    "Preprint": "UNPB",
    "Presentation": "SLIDE",
    "Report": "RPRT",
    "Sound": "SOUND",
    "Standard": "STAND",
}


def write(export: Export) -> Iterator[bytes]:
    reference, metadata = Reference(export), export.metadata
    affiliations = dict.fromkeys(item.name for agent in metadata.creators for item in agent.affiliations)
    tags = [
        ("TY", "COMP" if reference.is_software else _TYPES.get(reference.type, "GEN")),
        ("TI", reference.title),
        *(("AU", _name(agent)) for agent in metadata.creators),
        *(("ED", _name(agent)) for agent in reference.contributors("Editor")),
        ("AD", "; ".join(filter(None, affiliations))),
        ("PY", reference.year),
        ("DA", reference.date.replace("-", "/")),
        ("PB", reference.publisher),
        ("ET", metadata.version),
        ("AB", reference.abstract),
        *(("KW", word) for word in reference.keywords),
        ("LA", "; ".join(metadata.languages)),
        ("DO", reference.doi),
        ("UR", reference.url),
    ]
    lines = (f"{tag}  - {' '.join(value.split())}\r\n" for tag, value in tags if value)
    yield ("".join(lines) + "ER  - \r\n").encode()


def _name(agent: Agent) -> str:
    """Reference managers split a name at its first comma, so an organisation's only comma is at the end."""
    if parts := name_parts(agent):
        return ", ".join(parts)
    has_telling_word = not organisation_words().isdisjoint(re.findall(r"\w+", agent.name.casefold()))
    if agent.kind == "organisation" or (agent.kind is None and has_telling_word):
        return " ".join(agent.name.replace(",", " ").split()) + ","
    return agent.name
