"""Random changes to profiles: every value keeps a term, and no private value is published."""

import random

import pytest

from tests.support import ok
from tests.support.profiles import Space, block

LABELS = ("Depth", "Pit", "Location", "Funding")
URIS = tuple(f"https://example.org/{label.lower()}" for label in LABELS)


def act(chance, space, profiles, records):
    pick, coin = chance.choice, lambda: chance.random() < 0.5
    terms = [term for term in space.terms.values() if term["uri"] in URIS or term["label"] in LABELS]
    name, flags = pick(terms)["name"] if terms else "rights", {"multiple": coin()}
    kind = pick(("text", "compound", "list"))
    parent = pick((None, None, name))
    fields = [
        {"name": label.lower(), "termURI": pick(("", *URIS)), "allowmultiples": str(coin())}
        for label in chance.sample(LABELS, 3)
    ]
    fields[2]["parent"] = pick(("", fields[0]["name"]))

    def save():
        value = pick(("a", ["a", "b"], {pick(URIS): "a", "https://example.org/email": "secret@example.org"}))
        body = space.repo.content({"title": "T", "creator": "C", pick((name, *URIS)): value}, space.slug)
        response = space.repo.api.post(f"/spaces/{space.slug}/records", json=body)
        records.extend([response.json()["id"]] if response.is_success else [])
        return response

    def confirmed(method, path, body=None):
        response = space.call(method, path, body)
        count = response.json().get("confirm") if response.status_code == 409 else None
        return space.call(method, path, body, confirm=count) if count else response

    new = {"label": pick(LABELS), "uri": pick(URIS), "type": kind, "parent": parent} | flags
    change = pick((flags, {"uri": pick(URIS)}, {"label": pick(LABELS)}, {"type": kind}))
    return pick(
        (
            *[save] * 3,
            *[lambda: confirmed("POST", "/terms", new)] * 2,
            *[lambda: confirmed("PATCH", f"/terms/{name}", change)] * 2,
            lambda: confirmed("POST", f"/terms/{name}/choices", {"label": pick("ab")}),
            lambda: confirmed("DELETE", pick((f"/terms/{name}", "/rework"))),
            lambda: space.send(block(*fields, name=pick(("soil", "rock")))),
            lambda: confirmed("POST", "/release"),
            lambda: confirmed(pick(("PUT", "PUT", "DELETE")), f"/follows/{pick(profiles)}"),
            lambda: confirmed("POST", "/copy", {"profile": pick(profiles)}),
        )
    )()


@pytest.mark.parametrize("seed", range(2))
def test_any_sequence_of_changes(shared_repo, seed):
    chance, top = random.Random(seed), Space(shared_repo)
    spaces = [top, Space(shared_repo, parent=top.slug), Space(shared_repo)]
    profiles, records = [ok(space.call("GET"))["id"] for space in spaces], []
    for _ in range(60):
        response = act(chance, chance.choice(spaces), profiles, records)
        assert response.status_code < 500, response.request
    for space in spaces:
        terms = ok(space.call("GET"))["terms"]
        for key in (["name"], ["parent", "uri"], ["parent", "label"]):
            assert len({tuple(term[part] for part in key) for term in terms}) == len(terms)
        space.export()
    for record in records:
        assert all(entry["name"] for entry in shared_repo.entries(record))
        if shared_repo.api.post(f"/records/{record}/publish").is_success:
            assert "secret@" not in shared_repo.web.get(f"/records/{record}.nt").text
