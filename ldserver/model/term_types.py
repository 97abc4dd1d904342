"""The types a term can have. One definition says which values fit, and gives their RDF form."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from msgspec.structs import replace

from ldserver.model.dates import date_type
from ldserver.model.identifiers import orcid_url
from ldserver.model.iris import DCTERMS, LOCAL, SCHEMA, SKOS, XSD, is_web_url
from ldserver.model.terms import Term
from ldserver.model.values import Node, Statement, Text, Value, text_of

EMAIL = re.compile(r"[^@\s/:]+@[^@\s/]+\.[^@\s/]+")
_DATE_TIME = re.compile(
    r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-](0\d|1[0-3]):[0-5]\d|[+-]14:00)?", re.A
)


@dataclass(frozen=True)
class TermType:
    name: str
    expected: str
    """Completes the sentence "The value is not …"."""
    rdf_form: Callable[[Value, Term], Value | None]
    """The value as it is published, or None if it does not fit."""
    coercion: str | None = None
    """What a bare string is in JSON-LD: `@id`, or its usual datatype."""
    parts: tuple[str, ...] = ()
    """Fields that the type itself gives a value, and that need no child term."""


def _literal(datatype_of: Callable[[str], str | None]) -> Callable[[Value, Term], Value | None]:
    def rdf_form(value: Value, term: Term) -> Value | None:
        datatype = datatype_of(value.text.strip()) if isinstance(value, Text) else None
        return Text(text_of(value).strip(), datatype=datatype) if datatype else None

    return rdf_form


def _integer_type(text: str) -> str | None:
    return XSD + "integer" if re.fullmatch(r"[+-]?[0-9]+", text) else None


def _number_type(text: str) -> str | None:
    match = re.fullmatch(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?", text)
    return match and XSD + ("double" if match[1] else "decimal")


def _date_time_type(text: str) -> str | None:
    try:
        return XSD + "dateTime" if _DATE_TIME.fullmatch(text) and datetime.fromisoformat(text) else None
    except ValueError:
        return None


def _text(value: Value, term: Term) -> Value | None:
    return value


def _boolean(value: Value, term: Term) -> Value | None:
    text = text_of(value).strip().lower()
    return Text(text, datatype=XSD + "boolean") if text in ("true", "false") else None


def _email(value: Value, term: Term) -> Value | None:
    return value if isinstance(value, Text) and EMAIL.fullmatch(value.text.strip()) else None


def _url(value: Value, term: Term) -> Value | None:
    if choice := term.choice(text_of(value)):
        return Node(choice.iri)
    if isinstance(value, Node):
        return value if value.iri else None
    text = value.text.strip()
    return Node(text) if is_web_url(text) or text.startswith(LOCAL + "id/") else None


def _choice(value: Value, term: Term) -> Value | None:
    choice = term.choice(text_of(value))
    return choice.as_value() if choice else None


def _person(value: Value, term: Term) -> Value | None:
    if isinstance(value, Text) and (orcid := orcid_url(value.text)):
        return Node(orcid, () if orcid == value.text else (Statement(DCTERMS + "identifier", value),))
    return value


def _compound(value: Value, term: Term) -> Value | None:
    return value if isinstance(value, Node) else None


TYPES = {
    term_type.name: term_type
    for term_type in (
        TermType("text", "text", _text),
        TermType("textbox", "text", _text),
        TermType("integer", "a whole number", _literal(_integer_type), XSD + "integer"),
        TermType("float", "a number such as 1.5", _literal(_number_type), XSD + "decimal"),
        TermType("boolean", "true or false", _boolean, XSD + "boolean"),
        TermType("date", "a date such as 2021, 2021-05 or 2021-05-03", _literal(date_type), XSD + "date"),
        TermType(
            "datetime",
            "a date and time such as 2021-05-03T14:30:00Z",
            _literal(_date_time_type),
            XSD + "dateTime",
        ),
        TermType("email", "an e-mail address", _email),
        TermType("url", "a web address", _url, "@id", (SKOS + "prefLabel",)),
        TermType("list", "one of the choices", _choice, parts=(SKOS + "prefLabel",)),
        TermType(
            "person", "a person or organisation", _person, parts=(SCHEMA + "name", SCHEMA + "affiliation")
        ),
        TermType("compound", "a group of fields", _compound),
    )
}

_WELL_TYPED: dict[str, Callable[[str], object]] = {
    **{XSD + name: _integer_type for name in ("integer", "int", "long", "short")},
    **{XSD + name: _number_type for name in ("double", "float")},
    **{XSD + name: date_type for name in ("date", "gYear", "gYearMonth")},
    XSD + "decimal": lambda text: _number_type(text) == XSD + "decimal",
    XSD + "dateTime": _date_time_type,
    XSD + "boolean": lambda text: text in ("true", "false", "0", "1"),
}


def fits(value: Value, term: Term) -> bool:
    return term.adopted or TYPES[term.type].rdf_form(value, term) is not None


def rdf_form(value: Value, term: Term) -> Value:
    """The value as it is published. One that does not fit stays as it is, less a datatype that it belies."""
    form = TYPES[term.type].rdf_form(value, term) or value
    if isinstance(form, Text) and form.datatype in _WELL_TYPED and not _WELL_TYPED[form.datatype](form.text):
        return replace(form, datatype=None)
    return form


def guess_type(value: Value) -> str:
    """The type for a term that nobody has defined, from its first value."""
    if isinstance(value, Node):
        return "url" if value.iri else "compound"
    if EMAIL.fullmatch(value.text.strip()):
        return "email"
    if date_type(value.text) == XSD + "date":
        return "date"
    if is_web_url(value.text):
        return "url"
    return "textbox" if re.search(r"\n|</\w+>|<br", value.text) else "text"
