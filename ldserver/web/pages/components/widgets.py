"""The form widget for each type of term, drawn by templates/components/widgets.html.

A widget holds a value as the API's plain JSON, and keeps the original in a hidden field. Parts that have no
input, such as a language tag or an identifier, therefore survive an edit.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from ldserver.formats.rdf.context import ProfileContext
from ldserver.formats.syntax.html import plain_text
from ldserver.formats.syntax.json_parser import as_list, dump_json, parse_json
from ldserver.model.errors import Invalid, Problem
from ldserver.model.identifiers import orcid_url
from ldserver.model.iris import Base, is_iri
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import Term, in_language
from ldserver.model.wkt import point

_MAX_OPTIONS = 40
"""A term with more choices than this gets a text input in place of a drop-down list."""

_PARTS = {
    "person": {"name": "Name", "affiliation": "Affiliation", "@id": "ORCID iD"},
    "variable": {"name": "Variable", "value": "Value", "unitText": "Unit"},
    "location": {"name": "Place name", "asWKT": "Latitude, longitude (or WKT)"},
}
_HINTS = {
    "date": "A year, month or day, such as 2021 or 2021-05-03.",
    "datetime": "Such as 2021-05-03T14:30:00Z.",
    "link": "A DOI or web address, or type the title of a dataset here.",
    "person": "Write a person’s name as Family, Given.",
    "json": "Any JSON.",
}


@dataclass(frozen=True)
class Input:
    name: str
    key: str
    """The key of the part of the value that this input holds. Empty for the whole value."""
    label: str
    text: str
    control: str
    options: Sequence[tuple[str, str]] = ()
    suggests: bool = False


@dataclass(frozen=True)
class Widget:
    """The inputs for one value."""

    name: str
    original: str
    inputs: list[Input]
    groups: list["WidgetGroup"]


@dataclass(frozen=True)
class WidgetGroup:
    """The widgets for all the values of one term."""

    term: Term
    name: str
    label: str
    hint: str
    watermark: str
    repeatable: bool
    widgets: list[Widget] = field(default_factory=list)
    is_marked: bool = True
    """Whether the label is followed by a mark such as required or recommended."""


class Widgets:
    def __init__(self, profile: Profile, base: Base, languages: Sequence[str] = ()) -> None:
        self._profile = profile
        self._context = ProfileContext(profile, base)
        self._languages = languages

    def key(self, term: Term) -> str:
        """Return the term's key in `content_ld`, under the space's context."""
        return self._context.key(term.uri, term).name

    def group(
        self, term: Term, name: str, values: Sequence[Any] = (), *, single: bool = False
    ) -> WidgetGroup:
        """Build a widget for each value, or one blank widget. `name` is the prefix of their form fields."""
        definition, watermark = (
            in_language(texts, self._languages) for texts in (term.definitions, term.watermarks)
        )
        definition += "." if definition[-1:].isalnum() else ""
        hint = " ".join(
            filter(None, (definition, _HINTS.get(type_of(term).widget), term.unit and f"In {term.unit}."))
        )
        widgets = [
            self._widget(term, f"{name}:{number}", data) for number, data in enumerate(values or [None])
        ]
        label = in_language(term.labels, self._languages)
        return WidgetGroup(term, name, label, hint, watermark, term.multiple and not single, widgets)

    def read(self, form: Mapping[str, str], term: Term, name: str, *, redisplay: bool = False) -> list[Any]:
        """Read a group's values from a form, skipping blank ones.

        With `redisplay`, invalid input is returned as typed, so that the form can show it again.
        """
        pattern = re.compile(re.escape(name) + r":([0-9]{1,6})~")
        numbers = [match[1] for key in form if (match := pattern.fullmatch(key))]
        values = (self._read(form, term, f"{name}:{number}", redisplay) for number in numbers)
        return [data for data in values if data is not None]

    def _widget(self, term: Term, name: str, data: Any) -> Widget:
        kind, fields = type_of(term).widget, data if _is_node(data) else {}
        children = self._children(term, data)
        inputs = []
        if kind in _PARTS and not children:
            for key, label in _PARTS[kind].items():
                suggests = key == "name" and (kind != "variable" or bool(term.choices or term.lookup))
                inputs.append(
                    Input(f"{name}={key}", key, label, _part(data, key, kind), "text", suggests=suggests)
                )
        elif not children or (data is not None and not fields):
            inputs.append(self._single_input(term, name, data, kind))
        elif "@id" in fields:
            inputs.append(Input(f"{name}=@id", "@id", "Address", _part(data, "@id", kind), "text"))
        groups = [
            self.group(child, f"{name}/{child.name}", _listed(fields.get(self.key(child)), child))
            for child in children
        ]
        return Widget(name, dump_json(data).decode(), inputs, groups)

    def _children(self, term: Term, data: Any) -> list[Term]:
        """Return the child terms that get inputs: those that the value uses, and those not view-only.

        A compound term that has neither gets all its children, such as those that an import guessed.
        """
        children = self._profile.children(term)
        used = [child for child in children if _is_node(data) and self.key(child) in data]
        if not type_of(term).is_field_set and not used and data is not None:
            return []
        offered = [child for child in children if not child.view_only or child in used]
        return offered or (children if type_of(term).is_field_set else [])

    def _single_input(self, term: Term, name: str, data: Any, kind: str) -> Input:
        text = dump_json(data).decode() if type_of(term).holds_json and data is not None else _text(data)
        if kind == "boolean" or (kind == "select" and len(term.choices) <= _MAX_OPTIONS):
            options = [(item.label, in_language(item.labels, self._languages)) for item in term.choices]
            options = options or [("true", "Yes"), ("false", "No")]
            unlisted = [(text, text)] if text and text not in dict(options) else []
            return Input(f"{name}=", "", "", text, "select", options + unlisted)
        typed = "text" if kind == "select" else kind
        control = "textarea" if kind in ("textarea", "json") or "\n" in text else typed
        return Input(
            f"{name}=", "", "", text, control, suggests=kind == "link" or bool(term.choices or term.lookup)
        )

    def _read(self, form: Mapping[str, str], term: Term, name: str, redisplay: bool) -> Any:
        original = parse_json(form.get(f"{name}~") or "null")
        widget = self._widget(term, name, original)
        typed = {item.key: _normalise_text(form.get(item.name, item.text)) for item in widget.inputs}
        changed = {item.key for item in widget.inputs if typed[item.key] != _normalise_text(item.text)}
        children = {
            self.key(group.term): self.read(form, group.term, group.name, redisplay=redisplay)
            for group in widget.groups
        }
        if "" in typed and not any(children.values()):
            return _edited_value(original, typed[""], term, redisplay) if changed else original
        if not changed and not children:
            return original
        data = dict(original) if _is_node(original) else {key: text for key, text in typed.items() if key}
        if "name" in changed and "@id" not in typed:  # A new name invalidates the suggested identifier.
            data.pop("@id", None)
            data.pop("prefLabel", None)
        data |= {key: _normalise_part(key, typed[key], term, redisplay) for key in changed if key}
        data |= {key: values[0] if len(values) == 1 else values for key, values in children.items()}
        data = {key: value for key, value in data.items() if value not in ("", [])}
        return data["name"] if data.keys() == {"name"} and not children else data or None


def one_line(data: Any, term: Term | None = None) -> str:
    """Summarise a value in one line."""
    if term and type_of(term).holds_json:
        return dump_json(data).decode()
    if isinstance(data, list):
        return "; ".join(map(one_line, data))
    if _is_node(data):
        return " · ".join(one_line(part) for key, part in data.items() if key[:1] != "@") or _text(data)
    return plain_text(_text(data)) if term and type_of(term).display == "rich" else _text(data)


def _is_node(data: Any) -> bool:
    return isinstance(data, dict) and "@value" not in data


def _listed(data: Any, term: Term) -> list[Any]:
    return [data] if type_of(term).holds_json and data is not None else as_list(data)


def _text(data: Any) -> str:
    if isinstance(data, dict):
        return _text(next((data[key] for key in ("@value", "prefLabel", "name", "@id") if key in data), None))
    if isinstance(data, list):
        return "; ".join(map(_text, data))
    return "" if data is None else str(data).lower() if isinstance(data, bool) else str(data)


def _part(data: Any, key: str, kind: str) -> str:
    if _is_node(data):
        return _text(data.get(key, data.get("prefLabel") if key == "name" else None))
    is_geometry = kind == "location" and "(" in _text(data)
    return _text(data) if key == ("asWKT" if is_geometry else "name") else ""


def _normalise_text(text: str) -> str:
    """Strip the text and normalise its line breaks, which browsers send as CR LF."""
    return text.replace("\r\n", "\n").strip()


def _edited_value(original: Any, text: str, term: Term, redisplay: bool) -> Any:
    """Convert edited text to a value, keeping the original's number type or language tag."""
    if not text:
        return None
    if type_of(term).holds_json:
        try:
            return parse_json(text)
        except Problem as problem:
            if redisplay:
                return text
            raise Invalid(f"{term.label}: {problem.detail}", term=term.uri) from None
    if isinstance(original, int | Decimal) and re.fullmatch(r"-?(0|[1-9][0-9]{0,99})(\.[0-9]+)?", text):
        return parse_json(text)
    return original | {"@value": text} if isinstance(original, dict) and "@language" in original else text


def _normalise_part(key: str, text: str, term: Term, redisplay: bool) -> str:
    """Normalise one part of a value: an ORCID iD becomes a URL, and a latitude and longitude become WKT."""
    if key == "@id" and text and not redisplay and not is_iri(text := orcid_url(text) or text):
        raise Invalid(f"{term.label}: “{text[:80]}” is not an ORCID iD or a web address.", term=term.uri)
    pair = re.fullmatch(r"([-+.0-9]+)\s*[,;\s]\s*([-+.0-9]+)", text) if key == "asWKT" else None
    return (pair and point(pair[2], pair[1])) or text
