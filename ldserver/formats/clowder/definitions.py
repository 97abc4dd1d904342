"""Reader of Clowder's metadata definitions, versions 1 and 2."""

from typing import Any

from msgspec import Struct, field
from msgspec.structs import replace

from ldserver.formats.dataverse.names import site_uri
from ldserver.formats.profiles.choices import choices_from_labels
from ldserver.formats.profiles.definitions_file import DefinitionsFile, convert_or_reject
from ldserver.formats.syntax.json_parser import as_list
from ldserver.model.iris import is_web_url
from ldserver.model.profiles.builder import first_free, term_name_from
from ldserver.model.profiles.merging import Definitions
from ldserver.model.profiles.term_rules import NAME, may_define
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import Block, Lookup, Term, label_from_name

_BLOCK = "clowder"
_TYPES = {
    "string": "text",
    "list": "list",
    "listjquery": "dynamic",
    "listgeocode": "location",
    "wkt": "location",
    "scientific_variable": "variable",
    "datetime": "datetime",
    "person": "person",
    "annotation": "json",
    "str": "text",
    "int": "integer",
    "float": "float",
    "bool": "boolean",
    "date": "date",
    "time": "text",
    "enum": "list",
    "dict": "json",
    "tuple": "json",
}
_WIDGETS = {"DateTimePicker": "datetime", "Map": "location"}


class _DefinitionV1(Struct):
    label: str
    uri: str = ""
    type: str = "string"
    description: str | None = None
    definitions_url: str | None = None
    query_parameter: str | None = None
    addable: bool = True


class _Config(Struct):
    type: str = "str"
    options: list[str] = []


class _Field(Struct):
    name: str
    is_list: bool = field(name="list", default=False)
    widget: str = field(name="widgetType", default="")
    config: _Config = field(default_factory=_Config)
    required: bool = False


class _DefinitionV2(Struct):
    name: str
    fields: list[_Field]
    description: str | None = None
    context: Any = None
    ld_context: Any = field(name="@context", default=None)
    required_for_items: dict[str, bool] = {}


def read(upload: DefinitionsFile) -> Definitions | None:
    data = upload.source.json
    items = as_list(data["data"] if isinstance(data, dict) and "data" in data else data)
    items = [item.get("json", item) for item in items if isinstance(item, dict)]
    if not any(
        isinstance(item, dict) and ("fields" in item or {"label", "type"} <= item.keys()) for item in items
    ):
        return None
    reader = _Reader(upload)
    for number, item in enumerate(items, 1):
        what = f"Clowder definition {number}"
        if isinstance(item, dict) and "fields" in item:
            reader.add_v2(convert_or_reject(item, _DefinitionV2, what))
        else:
            reader.add_v1(convert_or_reject(item, _DefinitionV1, what))
    terms = list(reader.terms.values())
    choices = sum(len(term.choices) for term in terms)
    return Definitions([Block(_BLOCK, {"en": "Clowder"})], terms, choices, warnings=reader.warnings)


class _Reader:
    def __init__(self, upload: DefinitionsFile) -> None:
        self.terms: dict[str, Term] = {}
        self.warnings: list[str] = []
        self._upload = upload

    def add_v1(self, definition: _DefinitionV1) -> None:
        """Add the term of a version 1 definition."""
        term = self._term(term_name_from(definition.label), definition.label, definition.uri, definition.type)
        url = definition.definitions_url
        if url and is_web_url(url) and type_of(term).is_pick_list and not definition.query_parameter:
            term = replace(term, lookup=Lookup("list", url))
        elif url:
            self.warnings.append(f"{term.label}: {url} is not a plain list. Give the term a look-up service.")
        if type_of(term).has_fixed_choices and term.lookup is None:
            term = replace(term, type="dynamic")
        definitions = self._upload.texts(definition.description)
        self.terms[term.name] = replace(
            term, definitions=definitions, multiple=True, view_only=not definition.addable
        )

    def add_v2(self, definition: _DefinitionV2) -> None:
        """Add the terms of a version 2 definition: a plain term for one field, and a compound for several."""
        contexts = (*as_list(definition.context), *as_list(definition.ld_context))
        uris = {
            key: uri
            for item in contexts
            if isinstance(item, dict)
            for key, uri in item.items()
            if isinstance(uri, str)
        }
        label = label_from_name(definition.name)
        if len(definition.fields) == 1:
            (only,) = definition.fields
            uri = uris.get(only.name) or (next(iter(uris.values())) if len(uris) == 1 else "")
            term = self._field(only, definition.name, label, uri)
        else:
            term = replace(self._term(definition.name, label, "", "str"), type="compound")
        term = self.terms[term.name] = replace(
            term,
            definitions=self._upload.texts(definition.description),
            required=definition.required_for_items.get("datasets", False),
            required_on_files=definition.required_for_items.get("files", False),
        )
        for item in definition.fields if type_of(term).is_field_set else ():
            child = self._field(item, item.name, label_from_name(item.name), uris.get(item.name, ""))
            self.terms[child.name] = replace(
                child, parent=term.name, field=f"{term.field}.{item.name}", required=item.required
            )

    def _field(self, item: _Field, name: str, label: str, uri: str) -> Term:
        term = self._term(name, label, uri, item.config.type)
        choices = choices_from_labels(term.uri, item.config.options, self._upload.language)
        kind = (
            "list"
            if choices
            else _WIDGETS.get(item.widget, "text" if type_of(term).has_fixed_choices else term.type)
        )
        return replace(term, type=kind, multiple=item.is_list, choices=choices)

    def _term(self, name: str, label: str, uri: str, kind: str) -> Term:
        wanted = name if NAME.fullmatch(name) else term_name_from(name)
        name = first_free([wanted], lambda n: f"{wanted}{n}", self.terms.__contains__)
        uri = self._upload.base.stored(uri.strip())
        if not may_define(uri):
            self.warnings += [f"{label}: “{uri[:80]}” is not a URI, so one was made."] if uri else []
            uri = site_uri(_BLOCK, name)
        if kind.lower() not in _TYPES:
            self.warnings.append(f"{label}: the type “{kind[:80]}” is not known, so it is text.")
        labels = self._upload.texts(label)
        return Term(name, uri, labels, _TYPES.get(kind.lower(), "text"), block=_BLOCK, field=name)
