"""Reduces schema.org's many ways to say one thing to the way that the usual readers of parts know."""

import re
from collections.abc import Iterator

from ldserver.formats.mapping.native import FIELDS
from ldserver.model.iris import GEO, RDF, SCHEMA, canonical_iri
from ldserver.model.metadata.places import Bounds, degrees
from ldserver.model.values import Node, Statement, Text, Value, text_of
from ldserver.model.wkt import is_wkt

_TIME = "http://www.w3.org/2006/time#"
_INSTANTS = [_TIME + "inXSD" + name for name in ("DateTimeStamp", "DateTime", "Date", "gYearMonth", "gYear")]
_ENDS = {_TIME + "hasBeginning": SCHEMA + "startDate", _TIME + "hasEnd": SCHEMA + "endDate"}
_ROLE_HOLDERS = [SCHEMA + name for name in ("creator", "author", "contributor", "editor", "affiliation")]
_GENERATED = re.compile(r"urn:uuid:\w{8}-\w{4}-5[\w-]+")
"""The IRI that an import gives to a node that has none and is referred to twice."""
_REGISTRY = re.compile(r"https?://(?:registry\.identifiers\.org/registry|purl\.org/spar/datacite)/")


def simplified(value: Value) -> Value:
    """Return the value with Roles unwrapped, shapes as WKT, and no names that only link the parts of its file."""
    if isinstance(value, Text) or not value.fields:
        return value
    node = Node(
        None if _GENERATED.fullmatch(value.iri or "") else value.iri,
        tuple(
            Statement(canonical_iri(field.term), simplified(field.value))
            for field in value.fields
            if not _is_local_id(field, value)
        ),
        value.types,
    )
    if holder := _role_holder(node):
        return holder
    return Node(node.iri, (*_fields(node), *_geometries(node)), node.types)


def _is_local_id(field: Statement, node: Node) -> bool:
    """An import keeps a relative `@id`, such as `#alice`, under rdf:value, where it would pass for a name."""
    return field.term == RDF + "value" and (
        text_of(field.value).startswith("#") or bool(node.values(SCHEMA + "familyName", SCHEMA + "geo"))
    )


def _role_holder(node: Node) -> Node | None:
    """Return the agent inside a Role, with the role's name as one of its fields."""
    roles = node.values(SCHEMA + "roleName")
    if not (roles or any(uri.endswith("Role") for uri in node.types)):
        return None
    for holder in node.values(*_ROLE_HOLDERS)[:1]:
        agent = holder if isinstance(holder, Node) else Node(None, (Statement(SCHEMA + "name", holder),))
        named = (Statement(FIELDS["role"][0], role) for role in roles)
        return Node(agent.iri, (*agent.fields, *named), agent.types)
    return None


def _fields(node: Node) -> Iterator[Statement]:
    for field in node.fields:
        term, value = field.term, field.value
        if term == SCHEMA + "propertyID" and _REGISTRY.match(text_of(value)):
            yield Statement(term, Text(_REGISTRY.sub("", text_of(value))))
        elif term in _ENDS and isinstance(value, Node) and (instant := value.text(*_INSTANTS)):
            yield Statement(_ENDS[term], Text(instant))
        elif term == SCHEMA + "identifier" and isinstance(value, Node) and value.text(SCHEMA + "value"):
            # Where an identifier is read as text, such as an award's number, that is its value and not its label.
            named = Statement(SCHEMA + "name", Text(value.text(SCHEMA + "value") or ""))
            yield Statement(term, Node(value.iri, (named, *value.fields), value.types))
        else:
            yield field


def _geometries(node: Node) -> Iterator[Statement]:
    """Yield the WKT of a GeoShape or GeoCoordinates. These put the latitude first, and WKT the longitude."""
    if node.values(GEO + "asWKT"):
        return
    found = []
    point = _positions(f"{node.text(SCHEMA + 'latitude')} {node.text(SCHEMA + 'longitude')}")
    if len(point) == 1:
        found.append(f"POINT({_listed(point)})")
    for value in node.values(SCHEMA + "box"):
        if len(corners := _positions(text_of(value))) == 2:
            (west, south), (east, north) = corners
            box = Bounds(west, east, min(south, north), max(south, north))
            found += [box.wkt] if box.is_on_earth else []
    for value in node.values(SCHEMA + "line"):
        found.append(f"LINESTRING({_listed(_positions(text_of(value)))})")
    for value in node.values(SCHEMA + "polygon"):
        if ring := _positions(text_of(value)):
            found.append(f"POLYGON(({_listed(ring if ring[0] == ring[-1] else [*ring, ring[0]])}))")
    yield from (Statement(GEO + "asWKT", Text(wkt)) for wkt in found if is_wkt(wkt))


def _positions(text: str) -> list[tuple[float, float]]:
    """Return the longitude and latitude of each pair, or nothing if the text is not pairs of numbers."""
    try:
        numbers = [float(word) for word in text.replace(",", " ").split()]
        return list(zip(numbers[1::2], numbers[::2], strict=True))
    except ValueError:
        return []


def _listed(positions: list[tuple[float, float]]) -> str:
    return ", ".join(f"{degrees(east)} {degrees(north)}" for east, north in positions)
