"""The types a term can have. One definition gives the RDF form, widget, search operators and schemas."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ldserver.model.dates import date_type
from ldserver.model.iris import SCHEMA, XSD, is_web_url
from ldserver.model.profiles import value_parsers as forms
from ldserver.model.profiles.terms import Service, Term
from ldserver.model.profiles.value_parsers import AS_WKT, EMAIL, LABEL, NAME, UNIT
from ldserver.model.values import Node, Value

_EQUALITY = ("eq", "ne", "exists")
_WORDS = (*_EQUALITY, "contains")
_ORDER = (*_EQUALITY, "lt", "le", "gt", "ge")


@dataclass(frozen=True)
class TermType:
    name: str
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
    input_coercion: str | None = None
    """The coercion used when reading input. Most types have none, so that text stays as it was typed."""
    parts: tuple[str, ...] = ()
    """The URIs of fields that are built into this type's values, and need no child term."""
    services: tuple[Service, ...] = ()
    """The look-up services that can suggest its values. A type with none has no choices either."""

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
    TermType("text", "text", forms.anything, "text", _WORDS, _STRING_OR_OBJECT),
    TermType("textbox", "text", forms.anything, "textarea", _WORDS, _STRING_OR_OBJECT),
    TermType(
        "integer",
        "a whole number",
        forms.literal(forms.integer_type),
        "number",
        _ORDER,
        {"type": ["integer", "string"], "pattern": "^[+-]?[0-9]+$"},
        "sh:datatype xsd:integer",
        XSD + "integer",
    ),
    TermType(
        "float",
        "a number such as 1.5",
        forms.literal(forms.number_type),
        "number",
        _ORDER,
        {"type": ["number", "string"], "pattern": r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"},
        _datatypes("decimal", "double"),
        XSD + "decimal",
    ),
    TermType(
        "boolean",
        "true or false",
        forms.boolean,
        "boolean",
        _EQUALITY,
        {"enum": [True, False, "true", "false"]},
        "sh:datatype xsd:boolean",
        XSD + "boolean",
    ),
    TermType(
        "date",
        "a date such as 2021, 2021-05 or 2021-05-03",
        forms.literal(date_type),
        "date",
        _ORDER,
        _STRING | {"pattern": "^[0-9]{4}(-(0[1-9]|1[0-2])(-[0-3][0-9])?)?$"},
        _datatypes("date", "gYearMonth", "gYear"),
        XSD + "date",
    ),
    TermType(
        "datetime",
        "a date and time such as 2021-05-03T14:30:00Z",
        forms.literal(forms.date_time_type),
        "datetime",
        _ORDER,
        _STRING | {"pattern": "^[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}"},
        "sh:datatype xsd:dateTime",
        XSD + "dateTime",
    ),
    TermType(
        "email",
        "an e-mail address",
        forms.email,
        "email",
        _WORDS,
        _STRING | {"pattern": f"^{EMAIL.pattern}$"},
        'sh:nodeKind sh:Literal ; sh:pattern "' + rf"^\s*{EMAIL.pattern}\s*$".replace("\\", "\\\\") + '"',
    ),
    TermType(
        "url",
        "a web address",
        forms.url,
        "url",
        _WORDS,
        _STRING_OR_OBJECT,
        "sh:nodeKind sh:IRI",
        "@id",
        parts=(LABEL,),
        services=("list",),
    ),
    TermType(
        "list",
        "one of the choices",
        forms.choice,
        "select",
        _WORDS,
        _STRING,
        parts=(LABEL,),
        services=("list",),
    ),
    TermType(
        "dynamic",
        "a suggested value or text",
        forms.suggested,
        "suggest",
        _WORDS,
        _STRING_OR_OBJECT,
        "sh:nodeKind sh:IRIOrLiteral",
        parts=(LABEL,),
        services=("list", "skosmos", "geonames", "orcid", "ror"),
    ),
    TermType(
        "variable",
        "a variable with its unit, such as Air temperature (K)",
        forms.variable,
        "variable",
        _WORDS,
        _STRING_OR_OBJECT,
        f"{_has('schema:name')} ; {_has('schema:unitText')}",
        parts=(NAME, UNIT, SCHEMA + "value", LABEL),
        services=("list", "skosmos"),
    ),
    TermType(
        "location",
        "a geometry in WKT, such as POINT(10.98 47.42), with the longitude first",
        forms.location,
        "location",
        _WORDS,
        _STRING_OR_OBJECT,
        f"sh:or ([ sh:nodeKind sh:IRI ] [ {_HAS_WKT} ])",
        parts=(NAME, AS_WKT, LABEL),
        services=("list", "skosmos", "geonames"),
    ),
    TermType(
        "person",
        "a person or organisation",
        forms.person,
        "person",
        _WORDS,
        _STRING_OR_OBJECT,
        parts=(NAME, SCHEMA + "affiliation", LABEL),
        services=("list", "skosmos", "orcid", "ror"),
    ),
    TermType(
        "link",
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
        forms.literal(forms.json_type),
        "json",
        ("exists", "contains"),
        {},
        "sh:datatype rdf:JSON",
        input_coercion="@json",
    ),
    TermType(
        "compound",
        "a group of fields",
        forms.compound,
        "compound",
        ("exists", "contains"),
        {"type": "object"},
        "sh:nodeKind sh:BlankNodeOrIRI",
    ),
)

TYPES = {term_type.name: term_type for term_type in _TYPES}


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
