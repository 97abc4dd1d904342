"""Shorthand for shaping a space's profile. All sample definitions are made up."""

from itertools import count
from pathlib import Path

from tests.support import ok

FIELD_COLUMNS = (
    *("name", "title", "description", "watermark", "fieldType", "displayOrder", "displayFormat"),
    *("advancedSearchField", "allowControlledVocabulary", "allowmultiples", "facetable", "displayoncreate"),
    *("required", "parent", "metadatablock_id", "termURI"),
)
_FLAGS = dict.fromkeys(FIELD_COLUMNS[7:13], "FALSE")
_numbers = count(1)


def block(*fields, values=(), name="soil", alias="", uri=""):
    """A block file. Each field is a dict of the cells that differ from the usual."""
    lines = [
        "#metadataBlock\tname\tdataverseAlias\tdisplayName\tblockURI",
        f"\t{name}\t{alias}\t{name.title()} survey\t{uri}",
        "\t".join(("#datasetField", *FIELD_COLUMNS)),
    ]
    for order, field in enumerate(fields):
        usual = {"title": field["name"].title(), "fieldType": "text", "displayOrder": str(order)}
        cells = _FLAGS | usual | {"metadatablock_id": name} | field
        lines.append("\t".join(("", *(cells.get(column, "") for column in FIELD_COLUMNS))))
    lines.append("#controlledVocabulary\tDatasetField\tValue\tidentifier\tdisplayOrder")
    lines += ("\t".join(("", *row)) for row in values)
    return "\n".join(lines) + "\n"


class Space:
    """A new space, with the calls that concern its profile."""

    def __init__(self, repo, **more):
        self.repo, self.slug = repo, f"s{next(_numbers)}"
        repo.space(self.slug, **more)
        self.path = f"/spaces/{self.slug}/profile"

    def call(self, method, path="", body=None, client=None, **query):
        return (client or self.repo.api).request(method, self.path + path, json=body, params=query)

    def send(self, data, path="/import", **query):
        content = data.read_bytes() if isinstance(data, Path) else data
        return self.repo.api.post(self.path + path, content=content, params=query)

    def load(self, data, **query):
        return ok(self.send(data, **query))

    def define(self, label, **body):
        return ok(self.call("POST", "/terms", {"label": label, **body}))["term"]

    def change(self, name, confirm=0, **body):
        return self.call("PATCH", f"/terms/{name}", body, confirm=confirm)

    def release(self, **query):
        return ok(self.call("POST", "/release", **query))["id"]

    @property
    def terms(self):
        return self.repo.terms(self.slug)

    def choices(self, name, **query):
        return ok(self.call("GET", f"/terms/{name}/choices", **query))["choices"]

    def suggest(self, name, text):
        return ok(self.call("GET", f"/terms/{name}/suggestions", q=text))

    def export(self, format="tsv", **query):
        response = self.call("GET", "/export", format=format, **query)
        assert response.is_success, response.text
        return response.content

    def snapshot(self):
        """All that defines the profile, without what names this one space."""
        profile = ok(self.call("GET"))
        lists = [term["name"] for term in profile["terms"] if term["choice_count"]]
        return profile["blocks"], profile["terms"], [self.choices(name, size=1000) for name in lists]

    def draft(self, **values):
        return self.repo.draft(space=self.slug, **values)

    def published(self, **values):
        return self.repo.published(space=self.slug, **values)
