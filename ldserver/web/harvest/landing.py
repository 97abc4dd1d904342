"""What a record's page and files tell harvesters."""

from ldserver.formats.writers import schema_org
from ldserver.services.published import Published
from ldserver.web.call import Call


def landing_headers(call: Call, published: Published) -> dict[str, str]:
    return {}


def file_headers(call: Call, published: Published) -> dict[str, str]:
    return {}


def head_values(call: Call, published: Published) -> dict[str, object]:
    """For harvest/record-head.html."""
    return {"schema_org": schema_org.dataset(published.export, most_items=20)}
