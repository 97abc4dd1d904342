"""The JSON-LD context of a profile: the keys under which its terms are written."""

from functools import cache
from typing import Any, NamedTuple

from ldserver.formats.bundled import load_vocabulary
from ldserver.model.iris import Base
from ldserver.model.profiles.builder import first_free
from ldserver.model.profiles.details import Detail, every_detail
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import Term


class ContextKey(NamedTuple):
    name: str
    uri: str
    coercion: str | None = None
    """The type of a bare string under this key: `@id` or a datatype."""
    is_list: bool = False
    input_coercion: str | None = None
    """A coercion that also applies to input.

    A ResourceMap never uses `@json`, which would respell a value's text.
    """


@cache
def _own_keys() -> dict[str, ContextKey]:
    """Return the keys of the predicates that the server itself writes in a ResourceMap."""
    return {
        name: ContextKey(name, *rest)
        for name, rest in load_vocabulary("map-keys.json", dict[str, list[Any]]).items()
    }


@cache
def _own_keys_by_uri() -> dict[str, ContextKey]:
    return {key.uri: key for key in _own_keys().values()}


@cache
def _details() -> dict[str, Detail]:
    return {uri: detail for uri, detail in every_detail().items() if uri not in _own_keys_by_uri()}


class ProfileContext:
    def __init__(self, profile: Profile, base: Base) -> None:
        self.profile = profile
        self._base = base
        self._keys = dict(_own_keys())
        self._of_term = {term.name: self._add(term) for term in profile.terms}
        self._of_uri = _own_keys_by_uri() | {uri: self._add_detail(item) for uri, item in _details().items()}

    def key(self, uri: str, term: Term | None) -> ContextKey:
        if term:
            return self._of_term[term.name]
        return self._of_uri.get(uri) or ContextKey(self._base.public(uri), uri)

    def as_json(self, *, coerced: bool = True) -> dict[str, Any]:
        """Return a ResourceMap's context.

        Input is read with `coerced=False`, so that a string stays the text that was typed.
        """
        return {
            name: self._definition(key, key.coercion if coerced else key.input_coercion)
            for name, key in self._keys.items()
        }

    def as_document(self) -> dict[str, Any]:
        """Return the context as a document that clients can refer to in their own JSON-LD."""
        keys = self._keys.values()
        return {
            "@context": {key.name: self._definition(key, key.input_coercion or key.coercion) for key in keys}
        }

    def _add(self, term: Term) -> ContextKey:
        kind = type_of(term)
        key = ContextKey(
            term.name, term.uri, kind.coercion, term.multiple and not term.adopted, kind.input_coercion
        )
        own = _own_keys().get(term.name)
        if own and own.uri == term.uri:
            return own._replace(is_list=key.is_list)
        if own:
            name = first_free([], lambda n: f"{term.name}{n}", self._is_taken)
            key = key._replace(name=name)
        self._keys[key.name] = key
        return key

    def _add_detail(self, detail: Detail) -> ContextKey:
        """A detail shares the key of a term with its name and URI, and gives way to any other."""
        same = self._keys.get(detail.key)
        if same and same.uri == detail.uri and not same.coercion:
            return same._replace(is_list=False)
        name = first_free([detail.key], lambda n: f"{detail.key}{n}", self._is_taken)
        return self._keys.setdefault(name, ContextKey(name, detail.uri))

    def _is_taken(self, name: str) -> bool:
        return name in self._keys or self.profile.named(name) is not None

    def _definition(self, key: ContextKey, coercion: str | None) -> Any:
        uri = self._base.public(key.uri)
        if coercion:
            return {"@id": uri, "@type": coercion}
        # As a bare string, a URI that ends in a delimiter would also make the key a prefix.
        return {"@id": uri} if uri[-1:] in ":/?#[]@" else uri
