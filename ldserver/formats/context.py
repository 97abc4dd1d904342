"""The JSON-LD context of a profile: the keys under which its terms are written."""

import re
from functools import cache
from typing import Any, NamedTuple

from ldserver.formats.bundled import vocabulary
from ldserver.model.adoption import first_free
from ldserver.model.iris import Base
from ldserver.model.profiles import Profile
from ldserver.model.term_types import TYPES
from ldserver.model.terms import Term


class Key(NamedTuple):
    name: str
    uri: str
    coercion: str | None = None
    """`@id` or a datatype: what a bare string under this key is."""
    is_list: bool = False


@cache
def _own_keys() -> dict[str, Key]:
    """The keys of what the server itself writes in a map."""
    return {
        name: Key(name, *rest) for name, rest in vocabulary("map-keys.json", dict[str, list[Any]]).items()
    }


@cache
def _own_keys_by_uri() -> dict[str, Key]:
    return {key.uri: key for key in _own_keys().values()}


class Context:
    def __init__(self, profile: Profile, base: Base) -> None:
        self.profile = profile
        self._base = base
        self._keys = dict(_own_keys())
        self._of_term = {term.name: self._add(term) for term in profile.terms}

    def key(self, uri: str, term: Term | None) -> Key:
        if term:
            return self._of_term[term.name]
        return _own_keys_by_uri().get(uri) or Key(self._base.public(uri), uri)

    def as_json(self, *, coerced: bool = True) -> dict[str, Any]:
        """Input is read without the coercions, so that a string stays the text that was typed."""
        return {name: self._definition(key, coerced) for name, key in self._keys.items()}

    def _add(self, term: Term) -> Key:
        key = Key(term.name, term.uri, TYPES[term.type].coercion, term.multiple and not term.adopted)
        own = _own_keys().get(term.name)
        if own and own.uri == term.uri:
            return own._replace(is_list=key.is_list)
        if own:
            name = first_free([], lambda n: f"{term.name}{n}", self._is_taken)
            key = key._replace(name=name)
        self._keys[key.name] = key
        return key

    def _is_taken(self, name: str) -> bool:
        return name in self._keys or self.profile.named(name) is not None

    def _definition(self, key: Key, coerced: bool) -> Any:
        uri = self._base.public(key.uri)
        if key.coercion and (coerced or key.coercion == "@json"):
            return {"@id": uri, "@type": key.coercion}
        return {"@id": uri} if re.search(r"[:/?#\[\]@]$", uri) else uri  # Or the key would be a prefix too.
