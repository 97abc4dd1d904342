"""Writes the table of terms in docs/metadata.md: `.venv/bin/python scripts/metadata_reference.py`."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from ldserver.formats.describe import MAPPINGS
from ldserver.formats.mapping.rules import VocabularyMapping
from ldserver.model.iris import LOCAL, PREFIXES
from ldserver.model.metadata.dataset import DatasetMetadata

PAGE = Path(__file__).resolve().parent.parent / "docs" / "metadata.md"
MARK = "<!-- The rest is generated. To update it, run `.venv/bin/python scripts/metadata_reference.py`. -->\n"

NAMESPACES = {
    **PREFIXES,
    "adms": "http://www.w3.org/ns/adms#",
    "citation": "https://dataverse.org/schema/citation/",
    "citedcat": "https://w3id.org/citedcat-ap/",
    "datacite": LOCAL + "terms/datacite/",
    "dcat": "http://www.w3.org/ns/dcat#",
}


def reference() -> str:
    written = PAGE.read_text().partition(MARK)[0]
    return "\n".join([written + MARK, *(line for mapping in MAPPINGS for line in _section(mapping))])


def _section(mapping: VocabularyMapping) -> Iterator[str]:
    terms = defaultdict(list)
    for uri, rule in mapping.terms.items():
        name = _short(uri)
        is_plain = not rule.kind or name.lower().endswith(rule.kind.lower())
        notes = ", ".join(filter(None, (None if is_plain else rule.kind, rule.is_fallback and "fallback")))
        terms[rule.part].append(f"`{name}`" + (f" ({notes})" if notes else ""))
    yield from (f"### {mapping.name}", "", "| Terms | Part |", "|---|---|")
    for part in DatasetMetadata.__struct_fields__:
        if part in terms:
            yield f"| {', '.join(terms[part])} | `{part}` |"
    yield ""


def _short(uri: str) -> str:
    for prefix, namespace in NAMESPACES.items():
        if uri.startswith(namespace):
            return f"{prefix}:{uri.removeprefix(namespace)}"
    return "/" + uri.removeprefix(LOCAL) if uri.startswith(LOCAL) else uri


if __name__ == "__main__":
    PAGE.write_text(reference())
