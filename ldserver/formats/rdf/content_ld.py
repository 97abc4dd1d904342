"""The API's JSON forms of metadata: `content_ld` as input, and plain JSON values as input and output."""

from typing import Any, NamedTuple

from ldserver.formats.rdf.active_context import ContextLoader, Inliner, initial_context
from ldserver.formats.rdf.context import ProfileContext
from ldserver.formats.rdf.graph import RELATIVE, TYPE, UNDEFINED, TreeBuilder
from ldserver.formats.rdf.jsonld import JsonLd, is_undefined
from ldserver.formats.rdf.plain_json import native_value
from ldserver.formats.syntax.expansion import check_expansion
from ldserver.formats.syntax.json_parser import as_list, dump_json, parse_json
from ldserver.model.errors import Invalid, Unreadable
from ldserver.model.iris import RDF, SCHEMA, Base, is_iri
from ldserver.model.lazy import lazy
from ldserver.model.messages import Keyword, Message
from ldserver.model.profiles.adoption import TermHint
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import Term
from ldserver.model.profiles.value_parsers import LABEL, NAME
from ldserver.model.values import Node, Statement, Text, Value

_ROOT = "urn:ldserver:annotated"
_OWN_CONTEXT = "urn:ldserver:context"
"""A name for the profile's context. A named context is not checked for faults, which saves time."""


class ContentLd(NamedTuple):
    statements: list[Statement]
    hints: dict[str, TermHint]
    warnings: list[str]


def read_content_ld(content: dict[str, Any], outer_context: Any, load_context: ContextLoader) -> ContentLd:
    """Parse `content_ld` into statements. `outer_context` is a context that the request gave beside it."""
    contexts = as_list(outer_context)
    if "@context" in content:
        own = content["@context"]
        contexts = [*contexts, *(own if isinstance(own, list) else [own])]
    if plain := _read_plain_strings(content, contexts, load_context):
        return plain
    document = JsonLd(content | {"@context": contexts}, load_context, root=_ROOT)
    undefined = {term for pairs in document.graph.about.values() for term, _ in pairs if is_undefined(term)}
    if undefined:
        keys = sorted(
            term.removeprefix(UNDEFINED).removeprefix(RELATIVE).replace("%20", " ") for term in undefined
        )
        unknown = "".join(
            f" The context {url} is not known here, and none is fetched." for url in document.unknown_contexts
        )
        raise Invalid(
            f"No URI is given for the key {', '.join(f'“{key}”' for key in keys)}. "
            f"Define each key in @context, or name the space's context there.{unknown}",
            keys=keys,
        )
    trees = TreeBuilder(document.graph, [_ROOT])
    root = trees.node(_ROOT)
    if next(trees.remaining_nodes(), None):
        raise Invalid("content_ld must describe one resource, with no @graph, @included or @reverse.")
    warnings = list(document.graph.warnings)
    if document.root_had_id:
        warnings.append("The @id was left out, because the URL says which resource is described.")
    warnings += [
        f"“{key}” has no value, so it was left out."
        for key, value in content.items()
        if value in (None, "", {}) and key != "@context"
    ]
    types = [Statement(SCHEMA + "additionalType", Node(uri)) for uri in root.types]
    return ContentLd([*root.fields, *types], document.hints, warnings)


def _read_plain_strings(
    content: dict[str, Any], contexts: list[Any], load_context: ContextLoader
) -> ContentLd | None:
    """Read the commonest body, which has only strings under keys that add nothing to them. Else return None."""
    texts = {key: as_list(value) for key, value in content.items() if key != "@context"}
    if not all(values and all(map(_is_plain_string, values)) for values in texts.values()):
        return None
    size = len(dump_json([contexts, texts]))
    inliner = Inliner(load_context, size)
    context = initial_context(RELATIVE).apply(inliner.inline(contexts))
    check_expansion(context.longest_iri * sum(map(len, texts.values())), size)
    statements: dict[Statement, None] = {}
    for key, values in texts.items():
        uri = context.plain_iri(key)
        if uri is None or uri == TYPE or is_undefined(uri) or not is_iri(uri):
            return None
        statements |= dict.fromkeys(Statement(uri, Text(text)) for text in values)
    return ContentLd(list(statements), dict(context.hints), [*inliner.warnings, *context.warnings])


def _is_plain_string(data: Any) -> bool:
    return isinstance(data, str) and data != ""


class PlainValues:
    """Converts a value to and from plain JSON, with term names as keys.

    `read` accepts all that `write` returns.
    """

    def __init__(self, profile: Profile, base: Base) -> None:
        self._profile = profile
        self._base = base

    @lazy
    def _context(self) -> ProfileContext:
        return ProfileContext(self._profile, self._base)

    def read(self, data: Any, term: Term) -> ContentLd:
        if _is_plain_string(data) and not type_of(term).input_coercion:
            return ContentLd([Statement(self._base.public(term.uri), Text(data))], {}, [])
        key = self._context.key(term.uri, term).name
        content = read_content_ld(
            {key: data}, _OWN_CONTEXT, {_OWN_CONTEXT: self._context.as_json(coerced=False)}.get
        )
        if len(content.statements) != 1:
            raise Invalid(
                Message(
                    Keyword("value"), " must be one value that is not empty. To remove an entry, delete it."
                )
            )
        return content

    def write(self, value: Value, term: Term | None) -> Any:
        if isinstance(value, Text):
            return self._text(value, term)
        if term and value.iri and (choice := term.choice(value.iri)):
            if type_of(term).is_address and all(field.term in (LABEL, NAME) for field in value.fields):
                return choice.iri
            if all(field.term == LABEL for field in value.fields):
                return choice.label if term.choice(choice.label) is choice else self._base.public(choice.iri)
        data: dict[str, Any] = {"@id": self._base.public(value.iri)} if value.iri else {}
        if value.types:
            data["@type"] = [self._base.public(uri) for uri in value.types]
        if data.keys() == {"@id"} and not value.fields and term and type_of(term).is_address:
            return data["@id"]
        grouped: dict[str, list[Any]] = {}
        for field in value.fields:
            child = term and self._context.profile.term(field.term, term)
            grouped.setdefault(self._context.key(field.term, child).name, []).append(
                self.write(field.value, child)
            )
        return data | {name: values if len(values) > 1 else values[0] for name, values in grouped.items()}

    def _text(self, value: Text, term: Term | None) -> Any:
        if value.language:
            return {"@value": value.text, "@language": value.language}
        if (native := native_value(value)) is not None:
            return native
        if value.datatype == RDF + "JSON":
            try:
                data = parse_json(value.text)
            except Unreadable:
                return value.text
            return data if term and type_of(term).holds_json else {"@value": data, "@type": "@json"}
        return value.text
