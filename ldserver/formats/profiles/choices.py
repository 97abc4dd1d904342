"""Choices from a SKOS vocabulary or a plain JSON list."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from ldserver.formats.profiles.graphs import by_language, read_graph
from ldserver.formats.rdf.graph import RELATIVE, TYPE, Graph, Object
from ldserver.formats.reading.source import InputFile
from ldserver.model.errors import Unreadable
from ldserver.model.iris import GEO, RDFS, SKOS, Base, is_web_url, local_name
from ldserver.model.messages import Keyword, Message
from ldserver.model.profiles.merging import merge_choices
from ldserver.model.profiles.term_rules import may_define
from ldserver.model.profiles.terms import Choice, choice_iri, in_language
from ldserver.model.values import Text
from ldserver.model.wkt import is_wkt, point

_WGS84 = "http://www.w3.org/2003/01/geo/wgs84_pos#"
_XL = "http://www.w3.org/2008/05/skos-xl#"


def read_choices(
    source: InputFile, term_uri: str, base: Base, language: str | None = None
) -> tuple[Choice, ...]:
    data = source.json
    if isinstance(data, dict) and not any(key.startswith("@") for key in data):
        data = next((value for value in data.values() if isinstance(value, list)), data)
    if isinstance(data, list) and not any(isinstance(item, dict) and "@type" in item for item in data):
        found = [_listed(item, number, term_uri, base, language) for number, item in enumerate(data, 1)]
    else:
        found = _Concepts(read_graph(source), term_uri, base, language).choices()
    if not found:
        raise Unreadable("The file has no choices. It must be a SKOS vocabulary, or a JSON list of labels.")
    return merge_choices((), list({choice.iri: choice for choice in found}.values()))[0]


def choices_from_labels(term_uri: str, labels: Iterable[str], language: str | None) -> tuple[Choice, ...]:
    distinct = dict.fromkeys(filter(None, map(str.strip, labels)))
    return tuple(
        Choice(choice_iri(term_uri, text, text), text, {language or "en": text}) for text in distinct
    )


def _listed(item: Any, number: int, term_uri: str, base: Base, language: str | None) -> Choice:
    fields = item if isinstance(item, dict) else {"label": item}

    def first(*keys: str) -> str:
        values = (fields.get(key) for key in keys)
        return next((str(value).strip() for value in values if isinstance(value, str | int | Decimal)), "")

    label = first("label", "prefLabel", "name", "title", "term", "value")
    if not label:
        raise Unreadable(
            Message(f"Item {number} of the list is neither text nor an object with a ", Keyword("label"), ".")
        )
    identifier = first("identifier", "id", "code", "value") or label
    iri = first("uri", "iri", "@id", "url") or identifier
    if not (is_web_url(iri) and may_define(base.stored(iri))):
        iri = choice_iri(term_uri, identifier, label)
    return Choice(base.stored(iri), identifier, {language or "en": label})


class _Concepts:
    def __init__(self, graph: Graph, term_uri: str, base: Base, language: str | None) -> None:
        self._graph = graph
        self._term_uri = term_uri
        self._base = base
        self._language = language

    def choices(self) -> list[Choice]:
        """Return the concepts as choices, sorted by label because RDF has no order."""
        keys = self._graph.subjects(TYPE, SKOS + "Concept")
        labels = {key: self._labels(key) for key in keys}
        iris = {key: self._iri(key, in_language(labels[key])) for key in keys}
        broader: defaultdict[Object, list[Object]] = defaultdict(list)
        for key in keys:
            broader[key] += self._graph.objects(key, SKOS + "broader")
            for narrower in self._graph.objects(key, SKOS + "narrower"):
                broader[narrower].append(key)
        choices = (
            Choice(
                iris[key],
                self._text(key, SKOS + "notation") or self._name(key, labels[key]),
                labels[key],
                tuple(
                    dict.fromkeys(item.text.strip() for item in self._lexical(key, "altLabel", "hiddenLabel"))
                ),
                tuple(
                    dict.fromkeys(
                        iris[item] for item in broader[key] if isinstance(item, str) and item in iris
                    )
                ),
                self._geometry(key),
            )
            for key in keys
        )
        return sorted(choices, key=lambda choice: choice.label.casefold())

    def _labels(self, key: str) -> dict[str, str]:
        given = self._lexical(key, "prefLabel") or self._graph.objects(key, RDFS + "label")
        return by_language(given, self._language) or {self._language or "en": local_name(key)}

    def _lexical(self, key: str, *kinds: str) -> list[Text]:
        """Return a concept's labels of these kinds, from SKOS or else from SKOS-XL."""
        found = [item for kind in kinds for item in self._graph.objects(key, SKOS + kind)]
        resources = [] if found else [item for kind in kinds for item in self._graph.objects(key, _XL + kind)]
        for resource in resources:
            found += self._graph.objects(resource, _XL + "literalForm") if isinstance(resource, str) else []
        return [item for item in found if isinstance(item, Text) and item.text.strip()]

    def _name(self, key: str, labels: dict[str, str]) -> str:
        return in_language(labels) if key.startswith("_:") else local_name(key)

    def _iri(self, key: str, label: str) -> str:
        iri = self._base.stored(key)
        return (
            iri
            if may_define(iri) and not key.startswith(RELATIVE)
            else choice_iri(self._term_uri, key, label)
        )

    def _text(self, key: str, predicate: str) -> str | None:
        return next(
            (item.text for item in self._graph.objects(key, predicate) if isinstance(item, Text)), None
        )

    def _geometry(self, key: str) -> str | None:
        wkt = self._text(key, GEO + "asWKT")
        if wkt and is_wkt(wkt):
            return wkt
        return point(self._text(key, _WGS84 + "long"), self._text(key, _WGS84 + "lat"))
