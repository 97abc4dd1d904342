"""The W3C toRdf tests that need no option or remote context, through our reader and through Oxigraph alone.

It runs only with `--json-ld-suite FOLDER`. Add `-s` to see the counts. A record has no named graphs, so triples
are compared without theirs.
"""

import json
import re
from collections import defaultdict
from pathlib import Path

import pytest
from pyoxigraph import (
    BlankNode,
    CanonicalizationAlgorithm,
    Dataset,
    Literal,
    NamedNode,
    Quad,
    RdfFormat,
    Store,
    parse,
)

from ldserver.formats.rdf.jsonld import JsonLd
from ldserver.formats.syntax.json_parser import parse_json
from ldserver.model.errors import Problem
from ldserver.model.iris import RDF, XSD

NUMBERS = {XSD + "integer", XSD + "decimal", XSD + "double"}
DEFAULTS = {"specVersion": "json-ld-1.1", "processingMode": "json-ld-1.1", "useJCS": True}
FAILED = "failed"


def needs_nothing(test, text):
    options = test.get("option", {})
    remote = re.search(r'"@(context|import)"\s*:\s*(\[\s*)?"|"[^"]*\.jsonld"\s*[,\]]\s*[{\]}]', text)
    return not remote and all(item in DEFAULTS.items() for item in options.items())


def canonical(triples, convert=lambda term: term):
    dataset = Dataset(Quad(subject, predicate, convert(item)) for subject, predicate, item in triples)
    dataset.canonicalize(CanonicalizationAlgorithm.UNSTABLE)
    return set(dataset)


def by_value(term):
    """Our reader keeps the spelling of a number or a JSON value, where the standard has a canonical one."""
    if not isinstance(term, Literal) or term.language or term.datatype.value == XSD + "string":
        return term
    if term.datatype.value == RDF + "JSON":
        data = json.loads(term.value, parse_int=float)
        return Literal(json.dumps(data, sort_keys=True).replace("-0.0", "0.0"), datatype=term.datatype)
    if not re.fullmatch(r"-?[\d.]+(E[+-]?\d+)?", term.value):
        return term
    datatype = NamedNode(XSD + "double") if term.datatype.value in NUMBERS else term.datatype
    return Literal(repr(float(term.value) + 0), datatype=datatype)


def contains(triples, expected):
    store = Store()
    store.extend(canonical(triples, by_value))
    # In a query, a blank node matches any node.
    return bool(
        store.query(f"ASK {{ {' . '.join(str(quad.triple) for quad in canonical(expected, by_value))} }}")
    )


def as_term(item):
    if isinstance(item, str):
        return BlankNode(item[2:]) if item.startswith("_:") else NamedNode(item)
    if item.language:
        return Literal(item.text, language=item.language)
    return Literal(item.text, datatype=NamedNode(item.datatype or XSD + "string"))


def oxigraph_outcome(text, base, expected):
    try:
        triples = [quad.triple for quad in parse(text, RdfFormat.JSON_LD, base_iri=base)]
    except SyntaxError:
        return "refused" if expected is None else FAILED
    return "same triples" if expected is not None and canonical(triples) == canonical(expected) else FAILED


def our_outcome(text, base, expected):
    try:
        document = JsonLd(parse_json(text), base=base)
    except Problem:
        return "refused" if expected is None else FAILED
    if expected is None:
        return "repaired, with a warning" if document.warnings else FAILED
    about = document.graph.about
    triples = [tuple(map(as_term, (subject, *pair))) for subject in about for pair in about[subject]]
    if canonical(triples) == canonical(expected):
        return "same triples"
    if canonical(triples, by_value) == canonical(expected, by_value):
        return "same values, spelled as in the input"
    if document.warnings and contains(triples, expected):
        return "also keeps what the standard drops, with a warning"
    return FAILED


@pytest.mark.json_ld_suite
def test_we_pass_every_to_rdf_test_that_oxigraph_alone_passes(pytestconfig):
    folder = Path(pytestconfig.getoption("--json-ld-suite"))
    manifest = json.loads((folder / "toRdf-manifest.jsonld").read_text())
    outcomes, failures = defaultdict(list), {"Oxigraph": set(), "ldserver": set()}
    for test in manifest["sequence"]:
        text = (folder / test["input"]).read_text()
        if not needs_nothing(test, text) or not test.keys() & {"expect", "expectErrorCode"}:
            continue
        expected = None
        if "expect" in test:
            quads = parse(path=folder / test["expect"], format=RdfFormat.N_QUADS, lenient=True)
            expected = [quad.triple for quad in quads]
        for reader, run in (("Oxigraph", oxigraph_outcome), ("ldserver", our_outcome)):
            outcome = run(text, manifest["baseIri"] + test["input"], expected)
            outcomes["invalid" if expected is None else "valid", reader, outcome].append(test["@id"])
            if outcome == FAILED:
                failures[reader].add(test["@id"])
    for (validity, reader, outcome), tests in sorted(outcomes.items()):
        print(f"{validity} input, {reader}: {len(tests)} {outcome}", *(tests if outcome == FAILED else ()))
    assert len(outcomes["valid", "Oxigraph", "same triples"]) > 250, "The suite is incomplete."
    assert failures["ldserver"] <= failures["Oxigraph"]
