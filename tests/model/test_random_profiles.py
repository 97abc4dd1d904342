"""Random profiles: validation agrees with pySHACL, and an export imports back unchanged."""

import pyoxigraph
import pyshacl
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from ldserver.formats.dataverse import block_writer
from ldserver.formats.ore.rdf_writer import TripleWriter
from ldserver.formats.ore.resource_map import StreamedNode
from ldserver.formats.profile_registry import read_definitions
from ldserver.formats.profiles import shacl
from ldserver.formats.profiles.choices import choices_from_labels
from ldserver.formats.profiles.definitions_file import DefinitionsFile
from ldserver.formats.reading.source import InputFile
from ldserver.model.errors import Problem
from ldserver.model.iris import GEO, ORE, RDF, SCHEMA, XSD, Base
from ldserver.model.profiles.builder import ProfileBuilder
from ldserver.model.profiles.merging import DefinitionsMerger
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_types import TYPES
from ldserver.model.profiles.terms import Term
from ldserver.model.profiles.validation import find_faults
from ldserver.model.values import Node, Statement, Text
from ldserver.model.versions import published_form
from tests.support.profiles import block

BASE = Base("https://data.example.org")
EMPTY = Profile("p")
FITTING = {
    **dict.fromkeys(("text", "textbox", "person", "dynamic"), Text("Clay")),
    **dict.fromkeys(("url", "link"), Text("https://example.org/a")),
    "integer": Text("007"),
    "float": Text("1.5e3"),
    "boolean": Text("TRUE"),
    "date": Text("2021-05"),
    "datetime": Text("2021-05-03T14:30:00Z"),
    "email": Text("jo@example.org"),
    "list": Text("sand"),
    "variable": Text("Depth (m)"),
    "location": Text("POINT(1 2)"),
    "json": Text("[1]"),
    "compound": Node("https://example.org/b"),
}
AWKWARD = [
    *map(Text, ("2021", "2021-02-30", "1,5", "doi:10.1234/a", "POINT(1 200)", "0000-0002-1825-0097", "NaN")),
    *(
        Text("x", datatype=XSD + "integer"),
        Text("1", datatype=XSD + "boolean"),
        Text("{", datatype=RDF + "JSON"),
    ),
    *(Text("2021-05-03T14:30:00Z", datatype=XSD + "dateTime"), Text("5", "en"), Text("a@b")),
    Node(None, (Statement(SCHEMA + "name", Text("Depth")),)),
    Node(None, (Statement(GEO + "asWKT", Text("POINT(1)", datatype=GEO + "wktLiteral")),)),
]
words = st.text("ab É\"'#\\<,\n", min_size=1, max_size=6).map(str.strip).filter(bool)


@st.composite
def profiles(draw):
    draft = ProfileBuilder(EMPTY)
    for number in range(draw(st.integers(1, 4))):
        holders = [term.name for term in draft if TYPES[term.type].holds_fields]
        kind = draw(st.sampled_from(list(TYPES)))
        uri = f"https://example.org/t{number}"
        term = Term(f"t{number}", uri, {"en": draw(words)}, kind, draw(st.sampled_from([None, *holders])))
        flags = {flag: draw(st.booleans()) for flag in ("required", "multiple")}
        choices = choices_from_labels(uri, ["Clay", "Sand", draw(words)], None) if kind == "list" else ()
        on_files = term.parent is None and draw(st.booleans())
        draft.put_resolving_clashes(
            replace(
                term,
                **flags,
                choices=choices,
                required_on_files=on_files,
                lenient=draw(st.integers(0, 9)) == 9,
            )
        )
    return draft.build()


@st.composite
def descriptions(draw, profile, parent=None):
    """Mostly fitting values, or nearly every case would fail for several reasons at once."""
    statements = []
    for term in profile.children(parent):
        for _ in range(draw(st.sampled_from([1, 1, 1, 0, 2]))):
            value = FITTING[term.type]
            if profile.children(term) and draw(st.booleans()):
                fields = draw(descriptions(profile, term))
                value = Node(None, (Statement(SCHEMA + "name", Text("Depth (m)")), *fields))
            elif draw(st.integers(0, 3)) == 3:
                value = draw(st.sampled_from([*FITTING.values(), *AWKWARD]))
            statements.append(Statement(term.uri, value))
    return statements


def verdicts(profile, statements, on_file=False):
    """The server's, and pySHACL's on what the server would publish."""
    kind = SCHEMA + "MediaObject" if on_file else ORE + "Aggregation"
    node = Node("https://example.org/it", published_form(statements, profile), (kind,))
    triples = pyoxigraph.serialize(
        TripleWriter(BASE, "b").of_branch(StreamedNode(node)), format=pyoxigraph.RdfFormat.N_TRIPLES
    )
    shapes = rdflib.Graph().parse(data=shacl.write(profile, BASE), format="turtle")
    conforms = pyshacl.validate(rdflib.Graph().parse(data=triples, format="nt"), shacl_graph=shapes)[0]
    return not list(find_faults(statements, profile, on_file=on_file)), conforms


@settings(max_examples=150)
@given(st.data())
def test_pyshacl_agrees_with_the_server(data):
    profile = data.draw(profiles())
    server, shapes = verdicts(profile, data.draw(descriptions(profile)), data.draw(st.booleans()))
    assert server == shapes


def test_pyshacl_agrees_on_every_type_and_sample_value():
    for kind, fitting in FITTING.items():
        choices = choices_from_labels("https://example.org/t", ["Sand"], None) if kind == "list" else ()
        profile = Profile("p", (), (Term("t", "https://example.org/t", {"en": "T"}, kind, choices=choices),))
        for value in {*FITTING.values(), *AWKWARD}:
            server, shapes = verdicts(profile, [Statement("https://example.org/t", value)])
            assert server == shapes and (server or value != fitting), (kind, value)
    assert FITTING.keys() == TYPES.keys()


def imported(data):
    draft = ProfileBuilder(EMPTY)
    DefinitionsMerger(draft, read_definitions(DefinitionsFile(InputFile(data), BASE, EMPTY))).merge()
    return draft.build()


@settings(max_examples=100)
@given(profiles())
def test_export_then_import_gives_the_same_profile(profile):
    assert imported(block_writer.write(profile, BASE)) == profile


@settings(max_examples=300)
@given(st.data())
def test_a_damaged_block_loads_or_is_refused(data):
    fields = ({"name": "a", "fieldType": "none"}, {"name": "b", "parent": "a"}, {"name": "c"})
    cells = block(*fields, values=[("c", "Clay", "k", "0")]).split("\t")
    damage = st.sampled_from(
        ["", '"', "\n", "a", "b", "c", "\t", "#datasetField", "ldserver", "ldserver:id/1", "é"]
    )
    for position, text in data.draw(
        st.dictionaries(st.integers(0, len(cells) - 1), damage, max_size=3)
    ).items():
        cells[position] = text
    try:
        profile = imported("\t".join(cells).encode())
    except Problem as problem:
        assert "Line" in problem.detail or "defines no terms" in problem.detail
    else:
        assert len({(term.parent, term.uri) for term in profile.terms}) == len(profile.terms) > 0
