"""Shorthand for retitling a record, making an image to upload, and fetching a page twice."""

import io

from PIL import Image

from tests.support import TITLE, ok


def image(mode="RGB", kind="PNG"):
    output = io.BytesIO()
    Image.linear_gradient("L").resize((1200, 600)).convert(mode).save(output, kind)
    return output.getvalue()


def retitle(repo, record, title):
    (entry,) = [entry for entry in repo.entries(record) if entry["term"] == TITLE]
    ok(repo.api.put(f"/records/{record}/annotations/{entry['id']}", json={"value": title}))


def twice(client, url, **headers):
    first, second = (client.get(url, headers=headers) for _ in range(2))
    assert (first.status_code, first.content) == (second.status_code, second.content)
    return second
