"""The headers and HTML tags that describe a landing page and its files to harvesters."""

from functools import lru_cache
from html import escape

from markupsafe import Markup

from ldserver.formats import signposting
from ldserver.formats.citations.reference import Reference
from ldserver.formats.dublin_core import writer as dublin_core_writer
from ldserver.formats.schema_org import writer as schema_org_writer
from ldserver.formats.signposting import Signpost
from ldserver.formats.writing.export import Export
from ldserver.services.publishing.published import PublishedRecord
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.responses import http_date

_LONGEST_TAG = 2000


def landing_metadata(export: Export) -> tuple[dict[str, str], dict[str, object]]:
    """Return a landing page's headers, and the variables of landing/head.html.

    The page repeats the links of the Link header, because some clients do not read the header.
    """
    links = list(signposting.page_links(export, export.first_files))
    headers = {"Link": signposting.header(links)}
    if export.is_versioned_url:
        headers["Memento-Datetime"] = http_date(export.version.published)
    tags = [
        *(_link_tag(link) for link in links),
        *(_meta_tag(name, text[:_LONGEST_TAG]) for name, text in _meta_tags(export) if text),
    ]
    return headers, {
        "schema_org": schema_org_writer.embedded(export),
        "head_tags": Markup("\n".join(tags)),
    }


def file_headers(ctx: RequestContext, published: PublishedRecord) -> dict[str, str]:
    return {"Link": signposting.header(signposting.back_links(published.export, "collection"))}


# The fifty or so tags are built in Python. In a template they would take a fifth of the page's time.
def _link_tag(link: Signpost) -> str:
    return f'<link href="{escape(link.url)}"{_link_attributes(link.rel, link.type, link.profile)}>'


@lru_cache(maxsize=256)
def _link_attributes(rel: str, media_type: str | None, profile: str | None) -> str:
    given = {"rel": rel, "type": media_type, "profile": profile}
    return "".join(f' {name}="{escape(text)}"' for name, text in given.items() if text)


def _meta_tag(name: str, text: str) -> str:
    return f'<meta name="{name}" content="{escape(text)}">'


def _meta_tags(export: Export) -> list[tuple[str, str | None]]:
    """Return Highwire tags, which reference managers prefer, and Dublin Core tags, which give the type."""
    reference = Reference(export)
    return [
        ("citation_title", reference.title),
        *(("citation_author", agent.name) for agent in export.metadata.creators),
        ("citation_publication_date", reference.date.replace("-", "/")),
        ("citation_publisher", reference.publisher),
        ("citation_doi", reference.doi),
        ("citation_keywords", "; ".join(reference.keywords)),
        ("citation_abstract", reference.abstract),
        ("citation_public_url", export.page_url),
        *((f"DC.{value.element}", value.text) for value in dublin_core_writer.element_values(export)),
    ]
