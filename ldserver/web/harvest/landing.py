"""What a record's page and files tell harvesters."""

from datetime import UTC, datetime
from email.utils import format_datetime

from ldserver.formats.writers import dublin_core, schema_org, signposts
from ldserver.formats.writers.export import Export
from ldserver.formats.writers.facts import Facts
from ldserver.services.published import Published
from ldserver.web.call import Call

_LONGEST_TAG = 2000


def landing_headers(call: Call, published: Published) -> dict[str, str]:
    export = published.export
    headers = {"Link": signposts.header(signposts.landing_links(export, Facts(export), export.first_files))}
    return headers | ({"Memento-Datetime": http_date(export.version.published)} if export.fixed else {})


def file_headers(call: Call, published: Published) -> dict[str, str]:
    return {"Link": signposts.header(signposts.back_links(published.export, "collection"))}


def head_values(call: Call, published: Published) -> dict[str, object]:
    """For harvest/record-head.html. It repeats the header's links, which some clients fail to read."""
    export = published.export
    facts = Facts(export)
    return {
        "schema_org": schema_org.embedded(export, facts),
        "signposts": list(signposts.landing_links(export, facts, export.first_files)),
        "meta_tags": [(name, text[:_LONGEST_TAG]) for name, text in _meta_tags(export, facts) if text],
    }


def http_date(moment: datetime) -> str:
    return format_datetime(moment.astimezone(UTC), usegmt=True)


def _meta_tags(export: Export, facts: Facts) -> list[tuple[str, str | None]]:
    """Highwire's tags, which reference managers prefer, and Dublin Core's, which can say that it is a dataset."""
    return [
        ("citation_title", facts.title),
        *(("citation_author", agent.name) for agent in facts.creators),
        ("citation_publication_date", export.version.issued.replace("-", "/")),
        ("citation_publisher", facts.publisher),
        ("citation_doi", facts.doi),
        ("citation_keywords", "; ".join(facts.keywords)),
        ("citation_abstract", facts.abstract),
        ("citation_public_url", export.page_url),
        *((f"DC.{name}", text) for name, text in dublin_core.pairs(export, facts)),
    ]
