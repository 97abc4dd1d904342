"""Turns an object into triples and bookkeeping, and back, exactly.

The bookkeeping is the object's JSON, with the digest of a triple in place of each value that a triple states. So it
keeps what triples cannot, such as order and repeats, and a field that no `Property` maps simply stays in it.
`descriptions.py` says which field is which property.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from hashlib import blake2b
from itertools import count
from typing import Any, Protocol

from pyoxigraph import Literal

from ldserver.model.iris import LOCAL, RDF, XSD, is_iri
from ldserver.store.engine import IRI, PLAIN, Fact

STORE = f"{LOCAL}store/terms#"
"""The namespace of the few predicates that no public vocabulary has."""

_TYPE = RDF + "type"
_OTHER_TERM = STORE + "otherTerm"
"""Stands in for a term that cannot be a predicate."""

_DOT_SEGMENT = re.compile(r"[:/]\.\.?(?:[/?#]|$)")
_STRINGS = {XSD + "string", RDF + "langString", RDF + "dirLangString"}
_CANONICAL = {
    XSD + name: re.compile(pattern).fullmatch
    for name, pattern in {
        "integer": r"0|-?[1-9][0-9]{0,17}",
        "decimal": r"-?(0|[1-9][0-9]{0,8})\.[0-9]{0,8}[1-9]",
        "boolean": r"true|false",
        "date": r"[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}",
        "gYearMonth": r"[1-9][0-9]{3}-[0-9]{2}",
        "gYear": r"[1-9][0-9]{3}",
        "anyURI": r"\S+",
    }.items()
}
"""The spellings of XML Schema values that an engine has no reason to rewrite."""

_ORDINARY = re.compile(
    r"""[+-]?\d{1,18}(\.\d{0,18})?([eE][+-]?\d{1,2})?
    | ([1-9]\d{3}(-\d\d(-\d\d(T\d\d:\d\d:\d\d(\.\d{1,9})?)?)?)? | \d\d:\d\d:\d\d(\.\d{1,9})?) (Z|[+-]\d\d:\d\d)?
    | P(\d{1,6}[YMD]){0,3}(T(\d{1,6}[HMS]){1,3})?""",
    re.ASCII | re.VERBOSE,
).fullmatch
"""Numbers, times and durations that an engine may rewrite, but can then delete by the spelling that it gave them.

That is not so for every literal: Oxigraph gives `-NaN` back as `NaN`, which names another value.
"""


class Triples:
    """The triples of one named graph, by digest."""

    def __init__(self, facts: Iterable[Fact] = ()) -> None:
        self._facts = {_digest(fact): fact for fact in facts}

    @property
    def facts(self) -> list[Fact]:
        return list(self._facts.values())

    def add(self, subject: str, predicate: str, text: str, form: str = PLAIN) -> str:
        """Adds a triple and returns its digest."""
        fact = Fact(predicate, text, form, subject)
        self._facts[digest := _digest(fact)] = fact
        return digest

    def __getitem__(self, digest: str) -> Fact:
        try:
            return self._facts[digest]
        except KeyError:
            raise LookupError(f"The record store lacks the triple with the digest {digest}.") from None


def _digest(fact: Fact) -> str:
    triple = f"{fact.subject} {fact.predicate} {fact.form} {fact.text}"
    return blake2b(triple.encode(), digest_size=10).hexdigest()


class Property(Protocol):
    """How one field, in the form of `msgspec.to_builtins`, is stated."""

    def write(self, triples: Triples, subject: str, value: Any) -> Any:
        """Adds the value's triples, and returns its bookkeeping."""

    def read(self, triples: Triples, kept: Any) -> Any:
        """Returns the value that has this bookkeeping."""


@dataclass(frozen=True)
class String:
    predicate: str

    def write(self, triples: Triples, subject: str, value: str) -> str:
        return triples.add(subject, self.predicate, value)

    def read(self, triples: Triples, kept: str) -> str:
        return triples[kept].text


class Link(String):
    def write(self, triples: Triples, subject: str, value: str) -> str:
        return triples.add(subject, self.predicate, value, IRI if _is_stable_iri(value) else PLAIN)


@dataclass(frozen=True)
class Integer:
    predicate: str

    def write(self, triples: Triples, subject: str, value: int) -> str:
        return triples.add(subject, self.predicate, str(value), XSD + "integer")

    def read(self, triples: Triples, kept: str) -> int:
        return int(triples[kept].text)


@dataclass(frozen=True)
class ByLanguage:
    """Texts in a dict by language."""

    predicate: str

    def write(self, triples: Triples, subject: str, value: Mapping[str, str]) -> dict[str, str]:
        return {
            tag: triples.add(subject, self.predicate, text, _language_form(tag))
            for tag, text in value.items()
        }

    def read(self, triples: Triples, kept: Mapping[str, str]) -> dict[str, str]:
        return {tag: triples[digest].text for tag, digest in kept.items()}


@dataclass(frozen=True)
class Each:
    """A list, of which each item is stated in the same way."""

    item: Property

    def write(self, triples: Triples, subject: str, value: Iterable[Any]) -> list[Any]:
        return [self.item.write(triples, subject, item) for item in value]

    def read(self, triples: Triples, kept: Iterable[Any]) -> list[Any]:
        return [self.item.read(triples, item) for item in kept]


class Fields:
    """A Struct, of which the named fields are stated about the same subject."""

    def __init__(self, **properties: Property) -> None:
        self._properties = properties

    def write(self, triples: Triples, subject: str, value: Mapping[str, Any]) -> dict[str, Any]:
        kept = dict(value)
        for name, mapped in self._properties.items():
            if (field := value.get(name)) is not None:
                kept[name] = mapped.write(triples, subject, field)
        return kept

    def read(self, triples: Triples, kept: Mapping[str, Any]) -> dict[str, Any]:
        value = dict(kept)
        for name, mapped in self._properties.items():
            if (field := kept.get(name)) is not None:
                value[name] = mapped.read(triples, field)
        return value


class Statements:
    """A list of `Statement`s.

    The bookkeeping of one is the digest of its triple. Where the triple does not say it all, it is an object with
    the digest under `triple`, and the rest beside it.
    """

    def write(self, triples: Triples, subject: str, value: Iterable[Any]) -> list[Any]:
        numbers = count(1)
        return [
            self.write_one(triples, subject, term, item, lambda: f"{subject}#{next(numbers)}")
            for term, item in value
        ]

    def read(self, triples: Triples, kept: Iterable[Any]) -> list[Any]:
        return [self.read_one(triples, item) for item in kept]

    def write_one(
        self, triples: Triples, subject: str, term: str, value: dict[str, Any], mint: Callable[[], str]
    ) -> Any:
        """`mint` returns a new IRI, for a compound value that has none."""
        kept, predicate = dict(value), predicate_for(term)
        if predicate != term:
            kept["term"] = term
        if kept.pop("is") == "text":
            form = _literal_form(kept)
            digest = triples.add(subject, predicate, kept["text"], form)
            if form.startswith(XSD) and not _is_canonical(kept["text"], form):
                return {**value, "term": term}  # The engine may rewrite the triple, and so its digest.
            del kept["text"]
        else:
            iri = kept.pop("iri", None)
            if iri is None or not _is_stable_iri(iri):
                kept["iri"], iri = iri, mint()
            digest = triples.add(subject, predicate, iri, IRI)
            if "fields" in kept:
                kept["fields"] = [
                    self.write_one(triples, iri, inner, field, mint) for inner, field in kept["fields"]
                ]
            if "types" in kept:
                kept["types"] = _TYPES.write(triples, iri, kept["types"])
        return {"triple": digest, **kept} if kept else digest

    def read_one(self, triples: Triples, kept: Any) -> tuple[str, dict[str, Any]]:
        if isinstance(kept, str):
            fact = triples[kept]
            return fact.predicate, _value(fact)
        value = dict(kept)
        if "triple" not in value:
            return value.pop("term"), value
        fact = triples[value.pop("triple")]
        if "fields" in value:
            value["fields"] = self.read(triples, value["fields"])
        if "types" in value:
            value["types"] = _TYPES.read(triples, value["types"])
        return value.pop("term", fact.predicate), _value(fact) | value


_TYPES = Each(Link(_TYPE))


def _value(fact: Fact) -> dict[str, Any]:
    if fact.form == PLAIN:
        return {"is": "text", "text": fact.text}
    if fact.form == IRI:
        return {"is": "node", "iri": fact.text}
    if fact.form[0] == "@":
        return {"is": "text", "text": fact.text, "language": fact.form[1:]}
    return {"is": "text", "text": fact.text, "datatype": fact.form}


def _literal_form(text: dict[str, Any]) -> str:
    """Returns the form of a `Text`'s triple, and removes from it the language or datatype that this form states."""
    if (language := text.get("language")) is not None:
        form = _language_form(language)
        if form == f"@{language}":
            del text["language"]
        return form
    datatype: str | None = text.get("datatype")
    if datatype is None or datatype in _STRINGS or not _is_stable_iri(datatype):
        return PLAIN
    if datatype.startswith(XSD) and not (_is_canonical(text["text"], datatype) or _ORDINARY(text["text"])):
        return PLAIN
    del text["datatype"]
    return datatype


def _is_canonical(text: str, datatype: str) -> bool:
    return datatype in _CANONICAL and _CANONICAL[datatype](text) is not None


@lru_cache(maxsize=256)
def _language_form(tag: str) -> str:
    try:
        return f"@{Literal('', language=tag).language}".lower()
    except ValueError:
        return PLAIN


def _is_stable_iri(text: str) -> bool:
    """Whether an engine takes this as an IRI and keeps it so. Some resolve the `..` in a path."""
    return is_iri(text) and not _DOT_SEGMENT.search(text)


@lru_cache(maxsize=4096)
def predicate_for(term: str) -> str:
    """A user's term is never one of the store's own predicates, or a value could pass for an account or a label."""
    return term if _is_stable_iri(term) and not term.startswith(f"{LOCAL}store") else _OTHER_TERM
