"""Reader of Clowder v1 metadata: users' annotations and extractors' results for one dataset or file."""

from typing import Any

from ldserver.formats.graph import Trees
from ldserver.formats.json_text import as_list
from ldserver.formats.jsonld import JsonLd
from ldserver.formats.readers.structure import Description
from ldserver.formats.source import Source
from ldserver.model.dates import read_moment
from ldserver.model.errors import Unreadable
from ldserver.model.publications import Credit, IncomingExtraction, Publication

_ROOT = "urn:ldserver:annotated"
_UNDERSTOOD = ("@context", "agent", "content", "created_at", "id", "attached_to", "attachedTo")


def read(source: Source) -> list[Publication]:
    items = as_list(source.json)
    if not any(map(_is_entry, items)):
        return []
    publications: dict[str, Publication] = {}
    for number, item in enumerate(items, 1):
        if not isinstance(item, dict) or "content" not in item:
            raise Unreadable(f"Entry {number} of the Clowder metadata has no `content`.")
        attached = item.get("attached_to")
        url = str(attached.get("url") or "") if isinstance(attached, dict) else ""
        publication = publications.setdefault(url, Publication([], key=f"clowder:{url}" if url else None))
        _add_entry(publication, item, number)
    return list(publications.values())


def _is_entry(item: Any) -> bool:
    return (
        isinstance(item, dict)
        and "content" in item
        and ("agent" in item or ("@context" in item and "@type" not in item))
    )


def _add_entry(publication: Publication, item: dict[str, Any], number: int) -> None:
    """Add one Clowder entry to the publication, as a user's annotation or as an extractor's result."""
    agent = item["agent"] if isinstance(item.get("agent"), dict) else {}
    time = read_moment(str(item.get("created_at") or ""))
    unused = [key for key in item if key not in _UNDERSTOOD]
    if item.get("created_at") and not time:
        unused.append("created_at")
    publication.warnings += [f"Entry {number}: `{key}` ({item[key]}) was left out." for key in unused]
    if "user_id" in agent or agent.get("@type") == "cat:user":
        author = agent.get("name") or agent.get("user_id") or "A Clowder user"
        _annotate(publication, item, Credit(str(author), time))
        return
    name = str(agent.get("extractor_id") or agent.get("name") or "unnamed").rpartition("extractors/")[2]
    # Number the later runs: Clowder keeps every run, but a resource holds one result per extractor.
    runs = sum(other.extractor.partition(" (run ")[0] == name for other in publication.extractions)
    extractor = f"{name} (run {runs + 1})" if runs else name
    publication.extractions.append(
        IncomingExtraction(extractor, item["content"], item.get("@context"), item.get("agent"), time)
    )


def _annotate(publication: Publication, item: dict[str, Any], credit: Credit) -> None:
    for content in as_list(item["content"]):
        fields = content if isinstance(content, dict) else {"content": content}
        contexts = [*as_list(item.get("@context")), *as_list(fields.get("@context"))]
        document = JsonLd(fields | {"@context": contexts, "@id": _ROOT})
        publication.hints |= document.hints
        publication.warnings += document.warnings
        for statement in Description(Trees(document.graph, [_ROOT]).node(_ROOT)).rest(publication.hints):
            if statement not in publication.credits:
                publication.statements.append(statement)
                publication.credits[statement] = credit
