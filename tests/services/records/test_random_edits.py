"""Random adds, edits, deletes, relabels, moves and publishes, against a plain model."""

from itertools import count

import rdflib
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.support import ok, refused

TERMS = [f"https://example.org/terms/{name}" for name in ("depth", "site", "tool")]
VALUES = st.sampled_from(["007", "1.50", "été", "a b", "<i>x</i>"])
PICK = st.integers(0, 99)
_runs = count()


class Record(RuleBasedStateMachine):
    def __init__(self, repo):
        super().__init__()
        self.repo = repo
        self.spaces = [repo.space(f"run{next(_runs)}")["slug"] for _ in range(2)]
        self.space = self.spaces[0]
        self.id = repo.draft(space=self.space)
        self.entries = []  # Each [id, term, value], in order.
        self.retired = []
        self.labels = {}
        self.versions = []

    def url(self, entry_id):
        return f"/records/{self.id}/annotations/{entry_id}"

    @rule(term=st.sampled_from(TERMS), value=VALUES)
    def add(self, term, value):
        (entry,) = self.repo.annotate(self.id, {term: value}, self.space)
        self.entries.append([entry["id"], term, value])

    @precondition(lambda self: self.entries)
    @rule(pick=PICK, value=VALUES)
    def edit(self, pick, value):
        entry = self.entries[pick % len(self.entries)]
        self.retired.append(entry[0])
        entry[0], entry[2] = ok(self.repo.api.put(self.url(entry[0]), json={"value": value}))["id"], value

    @precondition(lambda self: self.entries)
    @rule(pick=PICK)
    def delete(self, pick):
        self.retired.append(self.entries.pop(pick % len(self.entries))[0])
        ok(self.repo.api.delete(self.url(self.retired[-1])))

    @precondition(lambda self: self.retired)
    @rule(pick=PICK)
    def use_a_retired_id(self, pick):
        refused(self.repo.api.delete(self.url(self.retired[pick % len(self.retired)])), 409)

    @precondition(lambda self: self.entries)
    @rule(pick=PICK)
    def relabel(self, pick):
        term, label = self.entries[pick % len(self.entries)][1], f"Label {next(_runs)}"
        name = next(item["name"] for item in self.repo.terms(self.space).values() if item["uri"] == term)
        ok(self.repo.api.patch(f"/spaces/{self.space}/profile/terms/{name}", json={"label": label}))
        self.labels[self.space, term] = label

    @rule()
    def move(self):
        source, self.space = self.space, self.spaces[self.space == self.spaces[0]]
        known = {term["uri"] for term in self.repo.terms(self.space).values()}
        for _, term, _ in self.entries:
            if term not in known and (source, term) in self.labels:
                self.labels[self.space, term] = self.labels[source, term]
        ok(self.repo.api.post(f"/records/{self.id}/move", json={"space": self.space}))

    @rule()
    def publish(self):
        number = ok(self.repo.api.post(f"/records/{self.id}/publish"))["version"]
        self.versions.append((number, {(term, value) for _, term, value in self.entries}))

    @invariant()
    def the_entries_are_the_models(self):
        reply = ok(self.repo.api.get(f"/records/{self.id}/annotations"))
        ours = [entry for entry in reply["entries"] if entry["term"] in TERMS]
        assert [[entry["id"], entry["term"], entry["value"]] for entry in ours] == self.entries
        assert reply["count"] == len(self.entries) + 2
        for entry in ours:
            assert entry["label"] == self.labels.get(
                (self.space, entry["term"]), entry["term"].rpartition("/")[2].title()
            )

    @invariant()
    def replaying_history_gives_the_entries(self):
        replayed = {}
        for event in ok(self.repo.api.get(f"/records/{self.id}/history"))["events"]:
            if "before" in event:
                assert replayed.pop(event["before"]["id"]) == event["before"]["value"]
            if "after" in event:
                replayed[event["after"]["id"]] = event["after"]["value"]
        assert replayed == {entry["id"]: entry["value"] for entry in self.repo.entries(self.id)}

    def teardown(self):
        for number, values in self.versions:
            graph = rdflib.Graph().parse(
                data=self.repo.web.get(f"/records/{self.id}/versions/{number}.nt").text, format="nt"
            )
            assert {(str(term), str(value)) for _, term, value in graph if str(term) in TERMS} == values


def test_a_record_agrees_with_the_model(shared_repo):
    run_state_machine_as_test(
        lambda: Record(shared_repo), settings=settings(max_examples=12, stateful_step_count=25)
    )
