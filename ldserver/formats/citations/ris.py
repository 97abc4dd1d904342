"""A version as a RIS reference."""

from collections.abc import Iterator

from ldserver.formats.writing.export import Export
from ldserver.formats.writing.facts import Facts


def write(export: Export) -> Iterator[bytes]:
    facts = Facts(export)
    tags = [
        ("TY", "DATA"),
        ("TI", facts.title),
        *(("AU", agent.name) for agent in facts.creators),
        ("PY", facts.year),
        ("DA", export.version.issued.replace("-", "/")),
        ("PB", facts.publisher),
        ("ET", export.cited_version),
        ("AB", facts.abstract),
        *(("KW", word) for word in facts.keywords),
        *(("LA", language) for language in facts.languages),
        ("DO", facts.doi),
        ("UR", facts.url),
    ]
    yield ("".join(f"{tag}  - {value}\r\n" for tag, value in tags if value) + "ER  - \r\n").encode()
