"""A profile as a JSON Schema for a dataset's `content_ld`, with `$defs/file` for a file's."""

from typing import Any

from ldserver.formats.rdf.context import ProfileContext
from ldserver.model.iris import Base
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import TITLE, Term, in_language


def json_schema(profile: Profile, base: Base) -> dict[str, Any]:
    context = ProfileContext(profile, base)
    definitions: dict[str, Any] = {}

    def fields(parent: Term | None, *, on_file: bool = False) -> dict[str, Any]:
        terms = {context.key(term.uri, term).name: term for term in profile.children(parent)}
        needed = [
            key for key, term in terms.items() if (term.required_on_files if on_file else term.required)
        ]
        return {"properties": {key: _values(term) for key, term in terms.items()}, "required": needed}

    for term in profile.terms:
        schema = {} if term.adopted or term.lenient else dict(type_of(term).json_schema)
        if type_of(term).has_fixed_choices and schema:
            names = (name for choice in term.choices for name in (*choice.names, base.public(choice.iri)))
            schema["enum"] = list(dict.fromkeys(names))
        definitions[f"term.{term.name}"] = schema | (fields(term) if profile.children(term) else {})
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": profile.title,
        "type": "object",
        **fields(None),
        "$defs": {"file": {"type": "object", **fields(None, on_file=True)}, **definitions},
    }


def _values(term: Term) -> dict[str, Any]:
    """Return the schema for a term's values. As in JSON-LD, one value may stand alone or in a list."""
    one = {"$ref": f"#/$defs/term.{term.name}"}
    about = {"title": term.label} | (
        {"description": in_language(term.definitions)} if term.definitions else {}
    )
    if type_of(term).holds_json:
        return about
    many = {"items": one, "minItems": 1} | ({} if term.is_repeatable else {"maxItems": 1})
    if term.uri == TITLE and not term.multiple:  # Each further title needs a language.
        many |= {"contains": {"type": "string"}, "minContains": 0, "maxContains": 1}
    return about | {"if": {"type": "array"}, "then": many, "else": one}
