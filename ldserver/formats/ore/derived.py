"""The statements that say each fact of a dataset in one way, whatever vocabulary its source used.

They are derived from `DatasetMetadata`, stand beside the source's own, and are never stored.
"""

from collections.abc import Iterator, Sequence

from ldserver.formats.dataverse.names import standard_uri
from ldserver.formats.describe import MAPPINGS, RULES
from ldserver.model.iris import (
    DCTERMS,
    GEO,
    PAV,
    PROV,
    SCHEMA,
    XSD,
    Base,
    is_iri,
    is_web_url,
    local_iri,
    page_iri,
)
from ldserver.model.metadata.dataset import Agent, DatasetMetadata, Organisation
from ldserver.model.profiles.terms import CREATOR, LICENSE
from ldserver.model.profiles.value_parsers import AS_WKT
from ldserver.model.values import Node, Statement, Text, Value

ABOUT = SCHEMA + "about"
AFFILIATION = SCHEMA + "affiliation"
ATTRIBUTION = PROV + "qualifiedAttribution"
CONTRIBUTOR = DCTERMS + "contributor"
FUNDER = SCHEMA + "funder"
HAS_GEOMETRY = GEO + "hasGeometry"
NAME = SCHEMA + "name"
ROLE_NAME = SCHEMA + "roleName"

_CHOICES = local_iri("terms", "choices")
_CLASSES = {"person": SCHEMA + "Person", "organisation": SCHEMA + "Organization", None: PROV + "Agent"}


def _slot(name: str) -> frozenset[str]:
    return frozenset(standard_uri(uri) for mapping in MAPPINGS for uri in mapping.fields.get(name, ()))


AFFILIATION_FIELDS = _slot("affiliation")
ROLE_FIELDS = _slot("role")


def attributions(metadata: DatasetMetadata) -> Iterator[Statement]:
    """Yield how this record credits each creator and contributor: the name, place, role and affiliations."""
    for position, agent in enumerate(metadata.creators, 1):
        yield _attribution(agent, CREATOR, position)
    for agent in metadata.contributors:
        yield _attribution(agent, CONTRIBUTOR, None)


def links(metadata: DatasetMetadata, given: Sequence[Statement], base: Base) -> list[Statement]:
    """Return the links to agents, funders, licences, concepts and geometries that `given` lacks."""
    funders = (item.funder for item in metadata.funding if item.funder)
    wanted = [
        *(Statement(CREATOR, Node(iri)) for iri in map(agent_iri, metadata.creators) if iri),
        *(Statement(CONTRIBUTOR, Node(iri)) for iri in map(agent_iri, metadata.contributors) if iri),
        *(Statement(FUNDER, node) for node in map(_organisation, funders) if node),
        *(Statement(LICENSE, Node(item.uri)) for item in metadata.licences if item.uri and is_iri(item.uri)),
        *(Statement(ABOUT, Node(iri)) for iri in _concepts(metadata, given)),
        *(Statement(HAS_GEOMETRY, _geometry(wkt)) for place in metadata.places for wkt in place.geometries),
    ]
    present = {link_key(item, base) for item in given}
    distinct = {link_key(item, base): item for item in wanted}
    return [item for key, item in distinct.items() if key not in present]


def link_key(item: Statement, base: Base) -> tuple[str, str | None]:
    """Return what two statements share if they make the same link."""
    if isinstance(item.value, Text):
        return item.term, None
    return item.term, base.public(item.value.iri or "") or item.value.text(AS_WKT, NAME)


def versions(record: str, latest: int) -> Iterator[Statement]:
    """Yield a link to each version up to `latest`. None is typed as a dataset, which would count it twice."""
    for number in range(1, latest + 1):
        fields = [Statement(PAV + "version", Text(str(number)))]
        if number > 1:
            fields.append(Statement(PAV + "previousVersion", Node(page_iri(record, number - 1))))
        yield Statement(PAV + "hasVersion", Node(page_iri(record, number), tuple(fields)))


def shared_things(metadata: DatasetMetadata) -> Iterator[Node]:
    """Yield the class and name of each person, organisation and licence that has an IRI."""
    agents = (*metadata.creators, *metadata.contributors)
    for agent in agents:
        if iri := agent_iri(agent):
            yield _thing(iri, agent.name, _CLASSES[agent.kind])
    affiliations = (item for agent in agents for item in agent.affiliations)
    for item in (*affiliations, *(grant.funder for grant in metadata.funding), metadata.publisher):
        if item and (iri := organisation_iri(item)):
            yield _thing(iri, item.name, _CLASSES["organisation"])
    for licence in metadata.licences:
        if licence.uri and is_iri(licence.uri):
            spdx = (Statement(SCHEMA + "identifier", Text(licence.spdx_id)),) if licence.spdx_id else ()
            yield Node(licence.uri, spdx, (DCTERMS + "LicenseDocument",))


def agent_iri(agent: Agent) -> str | None:
    """Return the IRI by which records share an agent: an ORCID or a ROR, or else any that it has."""
    ranked = sorted(agent.identifiers, key=lambda item: item.scheme not in ("ORCID", "ROR"))
    return next((item.url for item in ranked if item.url and is_iri(item.url)), None)


def _attribution(agent: Agent, role: str, position: int | None) -> Statement:
    iri = agent_iri(agent)
    pairs: list[tuple[str, Value | None]] = [
        (PROV + "agent", Node(iri) if iri else _thing(None, agent.name, _CLASSES[agent.kind])),
        (PROV + "hadRole", Node(role)),
        (NAME, Text(agent.name)),
        (SCHEMA + "position", Text(str(position), datatype=XSD + "integer") if position else None),
        (ROLE_NAME, Text(agent.role) if agent.role else None),
        *((AFFILIATION, node) for node in dict.fromkeys(map(_organisation, agent.affiliations))),
    ]
    fields = tuple(Statement(term, value) for term, value in pairs if value)
    return Statement(ATTRIBUTION, Node(None, fields, (PROV + "Attribution",)))


def _organisation(item: Organisation) -> Node | None:
    if iri := organisation_iri(item):
        return Node(iri)
    return _thing(None, item.name, _CLASSES["organisation"]) if item.name else None


def organisation_iri(item: Organisation) -> str | None:
    url = item.identifier.url if item.identifier else None
    return url if url and is_iri(url) else None


def _thing(iri: str | None, name: str, kind: str) -> Node:
    return Node(iri, (Statement(NAME, Text(name)),) if name and name != iri else (), (kind,))


def _geometry(wkt: str) -> Node:
    return Node(None, (Statement(AS_WKT, Text(wkt, datatype=GEO + "wktLiteral")),))


def _concepts(metadata: DatasetMetadata, given: Sequence[Statement]) -> Iterator[str]:
    """Yield the IRIs of the subjects. `DatasetMetadata` leaves out those that were minted here for choices."""
    for subject in metadata.subjects:
        if subject.uri and is_iri(subject.uri):
            yield subject.uri
        elif is_web_url(subject.label):  # As in a sheet's cell.
            yield subject.label
    for item in given:
        if isinstance(item.value, Node) and (item.value.iri or "").startswith(_CHOICES):
            rule = RULES.get(standard_uri(item.term))
            if rule and rule.part == "subjects":
                yield item.value.iri or ""
