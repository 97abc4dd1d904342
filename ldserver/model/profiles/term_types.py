"""The types a term can have. One definition gives the RDF form, widget, search operators and schemas.

Other code asks a type's definition for a fact, and never compares its name.
"""

import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from ldserver.model.dates import date_type
from ldserver.model.iris import SCHEMA, XSD, is_web_url
from ldserver.model.profiles import value_parsers as forms
from ldserver.model.profiles.terms import Service, Term
from ldserver.model.profiles.value_parsers import AS_WKT, EMAIL, LABEL, NAME, UNIT
from ldserver.model.values import Node, Value

_EQUALITY = ("eq", "ne", "exists")
_WORDS = (*_EQUALITY, "contains")
_ORDER = (*_EQUALITY, "lt", "le", "gt", "ge")

CellReading = Literal["as typed", "whole number", "number", "yes or no", "day", "day and time", "day or time"]
"""What a spreadsheet cell is read as. "day or time" has a time only if the cell has one."""
NUMBER_CELLS: tuple[CellReading, ...] = ("whole number", "number")
DATE_CELLS: tuple[CellReading, ...] = ("day", "day and time", "day or time")


@dataclass(frozen=True)
class TermType:
    name: str
    label: str
    """What pages call the type."""
    expected: str
    """Completes the sentence "The value is not …"."""
    rdf_form: forms.Form
    widget: str
    operators: tuple[str, ...]
    json_schema: Mapping[str, Any]
    """The JSON Schema of one value, as the API takes it."""
    shacl: str = ""
    """The constraints on a published value, in Turtle."""
    coercion: str | None = None
    """The JSON-LD type coercion of a bare string: `@id`, or the type's usual datatype."""
    _: KW_ONLY
    input_coercion: str | None = None
    """The coercion used when reading input. Most types have none, so that text stays as it was typed."""
    parts: tuple[str, ...] = ()
    """The URIs of fields that are built into this type's values, and need no child term."""
    services: tuple[Service, ...] = ()
    """The look-up services that can suggest its values. A type with none has no choices either."""
    default_service: Service | None = None
    """The service that suggests values for a term with no look-up, if the operator has set it up."""
    geo_operators: tuple[str, ...] = ()
    """The search operators that compare geometries. An adopted term has them too."""
    display: Literal["plain", "rich", "code"] = "plain"
    """How a page shows a text value: in line, as paragraphs with markup, or as code."""
    shown_after_name: tuple[str, ...] = ()
    """The URIs of the parts that a page shows on the line of a value's name."""
    cell: CellReading = "as typed"
    """What a spreadsheet cell is read as, so that local spellings can be made standard."""
    private_by_default: bool = False
    """Whether values are personal data, so that a term is private until a curator says otherwise."""
    is_free_text: bool = False
    """Whether any text is a value and is published as text, as a title must be."""
    is_address: bool = False
    """Whether a value is just an IRI. Choices only suggest some, and a label cannot stand for one."""
    is_agent: bool = False
    """Whether a value is a person or organisation, such as a member of the space."""
    is_field_set: bool = False
    """Whether a value is nothing but its child terms' values, and has no text of its own."""
    is_generic: bool = False
    """Whether other systems' files fall back to this type, so that importing one keeps a richer type."""
    is_pick_list: bool = False
    """Whether values are picked from choices, so that a choice's label can stand for the value."""
    has_fixed_choices: bool = False
    """Whether a value must be one of the term's choices."""
    type_with_choices: str | None = None
    """The type that a term changes to when choices are imported for it."""

    @property
    def holds_json(self) -> bool:
        """Whether a value is raw JSON, so that a list or an object is one value."""
        return self.input_coercion == "@json"

    @property
    def is_numeric(self) -> bool:
        """Whether values are numbers, which can have a unit."""
        return self.cell in NUMBER_CELLS

    @property
    def invites_fields(self) -> bool:
        """Whether the term editor and spreadsheet headers offer to add child terms."""
        return self.is_field_set or self.is_agent

    @property
    def holds_fields(self) -> bool:
        """Whether a term of this type can have child terms."""
        return "object" in self.json_schema.get("type", ())


def _datatypes(*names: str) -> str:
    return "sh:or (" + " ".join(f"[ sh:datatype xsd:{name} ]" for name in names) + ")"


def _has(part: str, constraint: str = "sh:minCount 1") -> str:
    return f"sh:property [ sh:path {part} ; {constraint} ]"


_STRING = {"type": "string"}
_STRING_OR_OBJECT = {"type": ["string", "object"]}
_HAS_WKT = _has("geo:asWKT", "sh:minCount 1 ; sh:datatype geo:wktLiteral")

_TYPES = (
    TermType(
        "text",
        "Short text",
        "text",
        forms.anything,
        "text",
        _WORDS,
        _STRING_OR_OBJECT,
        is_free_text=True,
        is_generic=True,
        type_with_choices="dynamic",
    ),
    TermType(
        "textbox",
        "Long text",
        "text",
        forms.anything,
        "textarea",
        _WORDS,
        _STRING_OR_OBJECT,
        is_free_text=True,
        display="rich",
    ),
    TermType(
        "integer",
        "Whole number",
        "a whole number",
        forms.literal(forms.integer_type),
        "number",
        _ORDER,
        {"type": ["integer", "string"], "pattern": "^[+-]?[0-9]+$"},
        "sh:datatype xsd:integer",
        XSD + "integer",
        cell="whole number",
    ),
    TermType(
        "float",
        "Number",
        "a number such as 1.5",
        forms.literal(forms.number_type),
        "number",
        _ORDER,
        {"type": ["number", "string"], "pattern": r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"},
        _datatypes("decimal", "double"),
        XSD + "decimal",
        cell="number",
    ),
    TermType(
        "boolean",
        "Yes or no",
        "true or false",
        forms.boolean,
        "boolean",
        _EQUALITY,
        {"enum": [True, False, "true", "false"]},
        "sh:datatype xsd:boolean",
        XSD + "boolean",
        cell="yes or no",
    ),
    TermType(
        "date",
        "Date",
        "a date such as 2021, 2021-05 or 2021-05-03",
        forms.literal(date_type),
        "date",
        _ORDER,
        _STRING | {"pattern": "^[0-9]{4}(-(0[1-9]|1[0-2])(-[0-3][0-9])?)?$"},
        _datatypes("date", "gYearMonth", "gYear"),
        XSD + "date",
        cell="day",
    ),
    TermType(
        "datetime",
        "Date and time",
        "a date and time such as 2021-05-03T14:30:00Z",
        forms.literal(forms.date_time_type),
        "datetime",
        _ORDER,
        _STRING | {"pattern": "^[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}"},
        "sh:datatype xsd:dateTime",
        XSD + "dateTime",
        cell="day and time",
    ),
    TermType(
        "email",
        "E-mail address",
        "an e-mail address",
        forms.email,
        "email",
        _WORDS,
        _STRING | {"pattern": f"^{EMAIL.pattern}$"},
        'sh:nodeKind sh:Literal ; sh:pattern "' + rf"^\s*{EMAIL.pattern}\s*$".replace("\\", "\\\\") + '"',
        private_by_default=True,
    ),
    TermType(
        "url",
        "Web address",
        "a web address",
        forms.url,
        "url",
        _WORDS,
        _STRING_OR_OBJECT,
        "sh:nodeKind sh:IRI",
        "@id",
        parts=(LABEL,),
        services=("list",),
        is_address=True,
    ),
    TermType(
        "list",
        "Fixed list",
        "one of the choices",
        forms.choice,
        "select",
        _WORDS,
        _STRING,
        parts=(LABEL,),
        services=("list",),
        is_pick_list=True,
        has_fixed_choices=True,
    ),
    TermType(
        "dynamic",
        "Open list",
        "a suggested value or text",
        forms.suggested,
        "suggest",
        _WORDS,
        _STRING_OR_OBJECT,
        "sh:nodeKind sh:IRIOrLiteral",
        parts=(LABEL,),
        services=("list", "skosmos", "geonames", "orcid", "ror"),
        is_pick_list=True,
    ),
    TermType(
        "variable",
        "Variable with unit",
        "a variable with its unit, such as Air temperature (K)",
        forms.variable,
        "variable",
        _WORDS,
        _STRING_OR_OBJECT,
        f"{_has('schema:name')} ; {_has('schema:unitText')}",
        shown_after_name=(SCHEMA + "value", UNIT),
        parts=(NAME, UNIT, SCHEMA + "value", LABEL),
        services=("list", "skosmos"),
    ),
    TermType(
        "location",
        "Place",
        "a geometry in WKT, such as POINT(10.98 47.42), with the longitude first",
        forms.location,
        "location",
        _WORDS,
        _STRING_OR_OBJECT,
        f"sh:or ([ sh:nodeKind sh:IRI ] [ {_HAS_WKT} ])",
        parts=(NAME, AS_WKT, LABEL),
        services=("list", "skosmos", "geonames"),
        geo_operators=("within", "overlaps"),
        default_service="geonames",
    ),
    TermType(
        "person",
        "Person or organisation",
        "a person or organisation",
        forms.person,
        "person",
        _WORDS,
        _STRING_OR_OBJECT,
        parts=(NAME, SCHEMA + "affiliation", LABEL),
        services=("list", "skosmos", "orcid", "ror"),
        shown_after_name=(SCHEMA + "affiliation",),
        is_agent=True,
    ),
    TermType(
        "link",
        "Link to a resource",
        "the address or DOI of a resource",
        forms.link,
        "link",
        _WORDS,
        _STRING_OR_OBJECT,
        "sh:nodeKind sh:IRI",
        "@id",
        parts=(NAME,),
    ),
    TermType(
        "json",
        "JSON",
        "JSON",
        forms.literal(forms.json_type),
        "json",
        ("exists", "contains"),
        {},
        "sh:datatype rdf:JSON",
        input_coercion="@json",
        display="code",
    ),
    TermType(
        "compound",
        "Set of fields",
        "a group of fields",
        forms.compound,
        "compound",
        ("exists", "contains"),
        {"type": "object"},
        "sh:nodeKind sh:BlankNodeOrIRI",
        is_field_set=True,
        is_generic=True,
    ),
)

TYPES = {term_type.name: term_type for term_type in _TYPES}


def type_named(name: str) -> TermType:
    """Returns a type's definition.

    A name that is not a type, as in a form that is yet to be checked, gets a definition with no traits.
    """
    return TYPES.get(name) or TermType(name, name, "text", forms.anything, "text", _WORDS, _STRING_OR_OBJECT)


def type_of(term: Term) -> TermType:
    return type_named(term.type)


def fits_type(value: Value, term: Term) -> bool:
    """Whether a value is valid for its term's type. Adopted and lenient terms accept any value."""
    return term.adopted or term.lenient or TYPES[term.type].rdf_form(value, term) is not None


def rdf_form(value: Value, term: Term) -> Value:
    """Returns the value as it is published.

    A value that does not fit its term is left as it is, except that a datatype is dropped if the text is
    invalid for it.
    """
    return forms.without_invalid_datatypes(TYPES[term.type].rdf_form(value, term) or value)


def guess_type(value: Value) -> str:
    """Guesses the type of an undefined term from its first value."""
    if isinstance(value, Node):
        return "url" if value.iri else "compound"
    if EMAIL.fullmatch(value.text.strip()):
        return "email"
    if date_type(value.text) == XSD + "date":
        return "date"
    if is_web_url(value.text):
        return "url"
    return "textbox" if re.search(r"\n|</\w+>|<br", value.text) else "text"
