"""Reader of Clowder v1 metadata: users' annotations and extractors' results for one dataset or file."""

from typing import Any

from ldserver.formats.rdf.graph import TreeBuilder
from ldserver.formats.rdf.jsonld import JsonLd
from ldserver.formats.reading.source import InputFile
from ldserver.formats.reading.structure import DescribedResource
from ldserver.formats.syntax.json_parser import as_list
from ldserver.model.dates import read_datetime
from ldserver.model.errors import Unreadable
from ldserver.model.messages import Keyword, Message
from ldserver.model.source_records import Credit, SourceExtraction, SourceRecord

_ROOT = "urn:ldserver:annotated"
_UNDERSTOOD = ("@context", "agent", "content", "created_at", "id", "attached_to", "attachedTo")


def read(source: InputFile) -> list[SourceRecord]:
    items = as_list(source.json)
    if not any(map(_is_entry, items)):
        return []
    publications: dict[str, SourceRecord] = {}
    for number, item in enumerate(items, 1):
        if not isinstance(item, dict) or "content" not in item:
            raise Unreadable(
                Message(f"Entry {number} of the Clowder metadata has no ", Keyword("content"), ".")
            )
        attached = item.get("attached_to")
        url = str(attached.get("url") or "") if isinstance(attached, dict) else ""
        publication = publications.setdefault(url, SourceRecord([], key=f"clowder:{url}" if url else None))
        _add_entry(publication, item, number)
    return list(publications.values())


def _is_entry(item: Any) -> bool:
    return (
        isinstance(item, dict)
        and "content" in item
        and ("agent" in item or ("@context" in item and "@type" not in item))
    )


def _add_entry(publication: SourceRecord, item: dict[str, Any], number: int) -> None:
    """Add one Clowder entry to the publication, as a user's annotation or as an extractor's result."""
    agent = item["agent"] if isinstance(item.get("agent"), dict) else {}
    time = read_datetime(str(item.get("created_at") or ""))
    unused = [key for key in item if key not in _UNDERSTOOD]
    if item.get("created_at") and not time:
        unused.append("created_at")
    publication.warnings += [
        Message(f"Entry {number}: ", Keyword(key), f" ({item[key]}) was left out.", code="left_out")
        for key in unused
    ]
    if "user_id" in agent or agent.get("@type") == "cat:user":
        author = agent.get("name") or agent.get("user_id") or "A Clowder user"
        _annotate(publication, item, Credit(str(author), time))
        return
    name = str(agent.get("extractor_id") or agent.get("name") or "unnamed").rpartition("extractors/")[2]
    # Number the later runs: Clowder keeps every run, but a resource holds one result per extractor.
    runs = sum(other.extractor.partition(" (run ")[0] == name for other in publication.extractions)
    extractor = f"{name} (run {runs + 1})" if runs else name
    publication.extractions.append(
        SourceExtraction(extractor, item["content"], item.get("@context"), item.get("agent"), time)
    )


def _annotate(publication: SourceRecord, item: dict[str, Any], credit: Credit) -> None:
    for content in as_list(item["content"]):
        fields = content if isinstance(content, dict) else {"content": content}
        contexts = [*as_list(item.get("@context")), *as_list(fields.get("@context"))]
        document = JsonLd(fields | {"@context": contexts}, root=_ROOT)
        publication.hints |= document.hints
        publication.warnings += document.warnings
        for statement in DescribedResource(
            TreeBuilder(document.graph, [_ROOT]).node(_ROOT)
        ).remaining_statements(publication.hints):
            if statement not in publication.credits:
                publication.statements.append(statement)
                publication.credits[statement] = credit
