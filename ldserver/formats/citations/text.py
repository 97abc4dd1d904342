"""A citation in the form that DataCite recommends."""

from ldserver.formats.writing.export import Export

_MOST_NAMES = 20


def citation(export: Export) -> str:
    version = export.version
    names = [creator.name for creator in version.summary.creators]
    authors = "; ".join(names[:_MOST_NAMES]) + (" et al." if len(names) > _MOST_NAMES else "")
    edition = f" Version {export.cited_version}." if export.cited_version else ""
    title = version.summary.heading.rstrip(".")
    who = authors or export.publisher
    return f"{who} ({version.issued[:4]}). {title}.{edition} {export.publisher}. {export.identifier}"
