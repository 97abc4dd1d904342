"""A citation in the form that DataCite recommends."""

from ldserver.formats.writers.export import Export

_MOST_NAMES = 20


def citation(export: Export) -> str:
    version = export.version
    names = [creator.name for creator in version.summary.creators]
    authors = "; ".join(names[:_MOST_NAMES]) + (" et al." if len(names) > _MOST_NAMES else "")
    edition = f" Version {export.edition}." if export.edition else ""
    title = version.summary.heading.rstrip(".")
    who = authors or export.publisher
    return f"{who} ({version.issued[:4]}). {title}.{edition} {export.publisher}. {export.identifier}"
