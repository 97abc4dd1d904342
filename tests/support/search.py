"""Shorthand for searching."""

from tests.support import ok

EX = "https://example.org/terms/"
XSD = "http://www.w3.org/2001/XMLSchema#"
SEARCH = "/api/v1/search"


def typed(text, datatype):
    return {"@value": text, "@type": XSD + datatype}


def search(client, *conditions, **parameters):
    """The reply to a search. Each condition is a term, an operator, a value and perhaps a join."""
    parameters |= {
        name: [(*condition, "and")[index] for condition in conditions]
        for index, name in enumerate(("term", "op", "value", "join"))
    }
    return ok(client.get(client.base_url.join(SEARCH), params=parameters))


def titles(client, *conditions, **parameters):
    return sorted(hit["title"] for hit in search(client, *conditions, **parameters)["hits"])


def facet(reply, name):
    """A facet's counts by value."""
    found = [item["values"] for item in reply["facets"] if item["name"] == name]
    return {value["value"]: value["count"] for values in found for value in values}


def extract(repo, record, content, **resource):
    body = {"extractor": "camera", "content": content}
    return ok(repo.api.post(f"/records/{record}/managed", json=body, params=resource))


def space_select(client, slug, query, **parameters):
    response = client.post(
        client.base_url.join(f"/spaces/{slug}/sparql"), data={"query": query, **parameters}
    )
    return [
        {name: cell["value"] for name, cell in row.items()} for row in ok(response)["results"]["bindings"]
    ]
