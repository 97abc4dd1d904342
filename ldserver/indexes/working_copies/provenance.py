"""A record's history in PROV terms."""

from collections.abc import Iterator

from ldserver.model.dates import timestamp
from ldserver.model.history import Activity, Event
from ldserver.model.iris import DCTERMS, PROV, RDF, RDFS, XSD, aggregation_iri, file_iri
from ldserver.model.records import DATASET, Entry
from ldserver.model.values import Node, Statement, Text, Value
from ldserver.store.reader import Reader
from ldserver.store.tables import FILE_ENTRIES


def event_iri(graph: str, number: int) -> str:
    return f"{graph}#{number}"


def event_node(reader: Reader, graph: str, record: str, activity: Activity, number: int) -> Node:
    """Describes an event as a `prov:Activity` that used the old entry and generated the new one."""
    event = activity.events[number - activity.first]

    def entity(entry: Entry) -> Node:
        fields = (
            Statement(RDF + "predicate", Node(entry.term)),
            Statement(PROV + "value", _historical_value(entry.value)),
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


def _historical_value(value: Value) -> Value:
    """Moves the description of a linked thing to a blank node, so that it is not read as still true."""
    if isinstance(value, Text) or not value.fields:
        return value
    fields = [Statement(field.term, _historical_value(field.value)) for field in value.fields]
    fields += [Statement(PROV + "specializationOf", Node(value.iri))] if value.iri else []
    return Node(None, tuple(fields), value.types)


def _resource_iri(reader: Reader, record: str, event: Event) -> str:
    file_entry = (
        None
        if event.resource == DATASET
        else reader.get(FILE_ENTRIES, (record, event.resource.partition(".")[0]))
    )
    return file_iri(record, file_entry.path) if file_entry else aggregation_iri(record)
