"""A record's history in PROV terms."""

from collections.abc import Iterator

from ldserver.model.dates import timestamp
from ldserver.model.history import Activity, Event
from ldserver.model.iris import DCTERMS, PROV, RDF, RDFS, XSD, aggregation_iri, member_iri
from ldserver.model.records import DATASET, Entry
from ldserver.model.values import Node, Statement, Text, Value
from ldserver.store.reader import Reader
from ldserver.store.tables import MEMBERS


def event_iri(graph: str, number: int) -> str:
    return f"{graph}#{number}"


def event_node(reader: Reader, graph: str, record: str, activity: Activity, number: int) -> Node:
    """Each event is an activity that uses the entry as it was and generates the entry as it became."""
    event = activity.events[number - activity.first]

    def entity(entry: Entry) -> Node:
        fields = (
            Statement(RDF + "predicate", Node(entry.term)),
            Statement(PROV + "value", _as_it_was(entry.value)),
        )
        return Node(f"{graph}#entry-{entry.id}", fields, (PROV + "Entity",))

    def fields() -> Iterator[tuple[str, Value]]:
        yield RDFS + "label", Text(event.kind)
        yield PROV + "influenced", Node(_resource_iri(reader, record, event))
        yield (
            PROV + "wasAssociatedWith",
            Node(None, (Statement(DCTERMS + "identifier", Text(event.by or activity.agent)),)),
        )
        yield PROV + "endedAtTime", Text(timestamp(event.at or activity.time), datatype=XSD + "dateTime")
        if event.note:
            yield RDFS + "comment", Text(event.note)
        if event.before:
            yield PROV + "used", Node(entity(event.before).iri)
        if event.after:
            yield PROV + "generated", entity(event.after)

    return Node(event_iri(graph, number), tuple(Statement(*pair) for pair in fields()), (PROV + "Activity",))


def _as_it_was(value: Value) -> Value:
    """An old description of a linked thing goes on a blank node, or it would be read as true today."""
    if isinstance(value, Text) or not value.fields:
        return value
    fields = [Statement(field.term, _as_it_was(field.value)) for field in value.fields]
    fields += [Statement(PROV + "specializationOf", Node(value.iri))] if value.iri else []
    return Node(None, tuple(fields), value.types)


def _resource_iri(reader: Reader, record: str, event: Event) -> str:
    member = (
        None if event.resource == DATASET else reader.get(MEMBERS, (record, event.resource.partition(".")[0]))
    )
    return member_iri(record, member.path) if member else aggregation_iri(record)
