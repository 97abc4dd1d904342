"""Random conditions, against plain Python and against their own SPARQL."""

import calendar
import operator
import random
from datetime import date
from decimal import Decimal
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ldserver.services.search.conditions import BROAD
from tests.support import ok
from tests.support.search import EX, SEARCH, space_select, typed

WORDS = ["trap", "Trap", "traps", "net", 'a "b" \\u0022 } #', "SERVICE <x> {}", "été\nà", "007"]
NUMBERS = ["-3", "0", "7", "9", "10", "1.50", "1.5", "2e1", "100"]
DATES = ["2019", "2019-12-31", "2020", "2020-01", "2020-01-01", "2020-06", "2020-06-15", "2020-12", "2021"]
VALUES = {"word": WORDS, "number": NUMBERS, "day": DATES}
ORDER = ["eq", "ne", "lt", "le", "gt", "ge"]
OPERATORS = {"word": ["eq", "ne", "contains"], "number": ORDER, "day": ORDER}


def describe(chance, depth=0):
    """Made-up values by term. A sample is a compound with the same terms, and samples of its own."""
    values = {name: chance.sample(pool, chance.choice([0, 1, 1, 2])) for name, pool in VALUES.items()}
    samples = [describe(chance, depth + 1) for _ in range(chance.randrange(3) if depth < 2 else 0)]
    return values | {"sample": [sample for sample in samples if any(sample.values())]}


def uri(name, depth):
    return f"{EX}{name}{depth}"


def as_json_ld(values, chance, depth=0):
    def written(name, value):
        if name == "sample":
            return as_json_ld(value, chance, depth + 1)
        if name == "word":
            return chance.choice([value, {"@value": value, "@language": "fr"}])
        if name == "number":
            return typed(value, "double" if "e" in value else "decimal" if "." in value else "integer")
        return chance.choice([value, typed(value, {4: "gYear", 7: "gYearMonth", 10: "date"}[len(value)])])

    return {
        uri(name, depth): [written(name, item) for item in items] for name, items in values.items() if items
    }


def conditions(depth=0):
    def leaf(name):
        parts = {"op": st.sampled_from(OPERATORS[name]), "value": st.sampled_from(VALUES[name])}
        return st.fixed_dictionaries({"term": st.just(uri(name, depth)), **parts})

    exists = st.sampled_from([{"term": uri(name, depth), "op": "exists"} for name in (*VALUES, "sample")])
    leaves = st.one_of(*map(leaf, VALUES), exists)
    if depth < 2:
        leaves |= conditions(depth + 1).map(lambda inner: {"term": uri("sample", depth), "where": inner})

    def combined(inner):
        several = st.lists(inner, min_size=2, max_size=3)
        return st.one_of(
            *(
                st.fixed_dictionaries({key: part})
                for key, part in (("and", several), ("or", several), ("not", inner))
            )
        )

    return st.recursive(leaves, combined, max_leaves=4 - depth)


def period(text):
    year, month, day = (*map(int, text.split("-")), None, None)[:3]
    last = calendar.monthrange(year, month or 12)[1]
    return date(year, month or 1, day or 1), date(year, month or 12, day or last)


def compares(name, op, value, wanted):
    if name == "word":
        return wanted.lower() in value.lower() if op == "contains" else value == wanted
    if name == "number":
        return getattr(operator, op)(Decimal(value), Decimal(wanted))
    (start, end), (first, last) = period(value), period(wanted)
    return {
        "eq": first <= start and end <= last,
        "lt": end < first,
        "le": end <= last,
        "gt": start > last,
        "ge": start >= first,
    }[op]


def holds(condition, values):
    if "not" in condition:
        return not holds(condition["not"], values)
    for key, combine in (("and", all), ("or", any)):
        if key in condition:
            return combine(holds(inner, values) for inner in condition[key])
    name, op = condition["term"].removeprefix(EX)[:-1], condition.get("op")
    if "where" in condition:
        return any(holds(condition["where"], sample) for sample in values[name])
    if op in ("exists", "ne"):
        return bool(values[name]) and (op == "exists" or not holds(condition | {"op": "eq"}, values))
    return any(compares(name, op, value, condition["value"]) for value in values[name])


@pytest.fixture(scope="module")
def records(shared_repo):
    """By id: its values, its space, and whether it is published."""
    shared_repo.space("museum")
    chance, made = random.Random(5), {}
    for number in range(40):
        values, space, published = describe(chance), ("lab", "museum")[number % 2], number % 5 > 0
        record = shared_repo.draft(f"Record {number}", space, **as_json_ld(values, chance))
        made[shared_repo.publish(record) if published else record] = values, space, published
    shared_repo.member = shared_repo.user("mia", lab="viewer")
    return made


@settings(max_examples=150)
@given(condition=conditions(), broad=st.sampled_from([1, 6, BROAD]))
def test_a_search_finds_what_python_and_its_own_sparql_find(shared_repo, records, condition, broad):
    """`broad` decides which parts the text index answers, and how the rest are joined."""

    def found(client):
        with mock.patch("ldserver.services.search.conditions.BROAD", broad):
            reply = ok(client.post(shared_repo.url + SEARCH, json={"where": condition, "size": 100}))
        assert reply["total"] == len(reply["hits"])
        return {hit["id"] for hit in reply["hits"]}, reply["sparql"]

    def ids(rows):
        return {row["resource"].rpartition("/")[2] for row in rows}

    matching = {record: rest for record, (values, *rest) in records.items() if holds(condition, values)}
    public = {record for record, (_, published) in matching.items() if published}
    in_lab = {record for record, (space, _) in matching.items() if space == "lab"}

    hits, sparql = found(shared_repo.web)
    assert hits == public == ids(shared_repo.select(sparql))
    hits, sparql = found(shared_repo.member)
    assert hits == public | in_lab
    assert ids(shared_repo.select(sparql)) == public
    assert ids(space_select(shared_repo.member, "lab", sparql)) == in_lab
