"""Syntax errors in SPARQL are explained in plain words, at the token that is wrong."""

import pytest

from tests.support import refused

# Each query has its faulty token between ⟦ and ⟧.
MISTAKES = {
    "SELECT * { ?s ⟦wdt:P31⟧ ?o }": "The prefix “wdt:” is not declared. Add PREFIX wdt:",
    'SELECT * {\r\n # wd:Q5\r\n ?service ?p """é\n😀""", ⟦wd:Q5⟧ }': "The prefix “wd:” is not declared.",
    "PREFIX mine: <urn:x:> SELECT * { ?s mine:a ⟦dcterm:title⟧ }": "Did you mean “dcterms:”?",
    "PREFIX ⟦ex⟧ <urn:x:> ASK {}": "Declare a prefix with a colon",
    "⟦SELEC⟧ * { ?s ?p ?o }": "Did you mean SELECT?",
    "⟦⟧ # Nothing yet": "It is empty.",
    "SELECT * { ?s ?p ?o } ORDER BY⟦⟧": "It ends too soon, after “BY”.",
    "SELECT * ⟦{⟧ ?s ?p ?o OPTIONAL { ?a ?b ?c }": "This “{” is never closed.",
    "SELECT * { ?s ?p ?o FILTER⟦(⟧STR(?o) }": "This “(” is never closed.",
    "SELECT * { ?s ?p ?o } ⟦}⟧": "closes nothing",
    "SELECT * { ?s ?p ?o\n  ⟦?a⟧ ?b ?c }": "Is a “.” or “;” missing before it?",
    "SELECT * { ?s ?p ⟦}⟧": "This pattern is not complete.",
    'SELECT * { ?s ?p ⟦"⟧open }': "This string is never closed.",
    "SELECT * { ?s ?p ⟦“⟧a” }": "curly quotation mark",
    'SELECT * { ?s ?p ⟦"\\d"⟧ }': "must be doubled",
    "SELECT * { ?s ⟦title⟧ ?o }": "“title” is not a word of SPARQL.",
    "SELECT * { ?s ?p ⟦https:⟧//example.org/a }": "between “<” and “>”",
    "SELECT * { ?s ?p ⟦<⟧https://example.org/a b> }": "This IRI has a space",
    "SELECT * { ?s ?p ?o FILTER(⟦tidy⟧(?o)) }": "There is no function “tidy”.",
    "SELECT * { ?s ?p ?o FILTER(?o<3 ⟦AND⟧ ?o>1) }": "Write &&.",
    "SELECT * { ?s ?p ?o FILTER(STRLEN(?o⟦,⟧ 1)) }": "“,” cannot come after “?o”.",
    "SELECT ?s⟦,⟧ ?o { ?s ?p ?o }": "spaces, not commas",
    "SELECT ⟦COUNT⟧(*) { ?s ?p ?o }": "(COUNT(*) AS ?count)",
    "SELECT * { ?s ?p ?o ⟦LIMIT⟧ 3 }": "goes after the closing “}”",
    "SELECT * { ?s ?p ?o } LIMIT ⟦ten⟧": "LIMIT needs a whole number.",
    "SELECT * { ?s ?p ?o } LIMIT 1 ⟦ORDER⟧ BY ?s": "The order is",
    "⟦SELECT⟧ ?s (COUNT(*) AS ?n) { ?s ?p ?o }": "Add it to GROUP BY",
    "SELECT * { { ⟦SELECT⟧ ?s (COUNT(*) AS ?n) { ?s ?p ?o } } ?a ?b ?c }": "Add it to GROUP BY",
    "⟦SELECT⟧ * { ?s ?p ?o } GROUP BY ?s": "Name the variables.",
    "⟦SELECT⟧ ?s ?s { ?s ?p ?o }": "names a variable twice",
    "⟦SELECT⟧ (1 AS ?s) { ?s ?p ?o }": "AS needs a new variable",
    "SELECT * { ?s ?p ?o ⟦BIND⟧(1 AS ?o) } LIMIT 1": "BIND needs a new variable",
    "SELECT * { ⟦VALUES⟧ (?a ?b) { (1) } }": "Each row of VALUES",
}


@pytest.mark.parametrize("marked", MISTAKES)
def test_a_mistake_is_explained_at_its_token(shared_repo, marked):
    before, _, rest = marked.partition("⟦")
    token, _, after = rest.partition("⟧")
    response = shared_repo.web.get("/sparql", params={"query": before + token + after})
    assert MISTAKES[marked] in refused(response, 400)
    lines = before.split("\n")
    place = {"line": len(lines), "column": len(lines[-1]) + 1, "length": len(token)}
    assert {key: response.json()[key] for key in place} == place
