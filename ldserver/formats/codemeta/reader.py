"""Reader of `codemeta.json`. Whatever context it names, its keys are schema.org's but for a few of CodeMeta's own."""

import re
from typing import Any

from msgspec.structs import replace

from ldserver.formats.codemeta.mapping import NAMESPACES
from ldserver.formats.rdf.graph import TreeBuilder
from ldserver.formats.rdf.jsonld import JsonLd
from ldserver.formats.reading.assembly import assemble_publication
from ldserver.formats.reading.contact_details import with_private_contacts
from ldserver.formats.reading.source import InputFile
from ldserver.formats.schema_org.reader import move_to_core_terms, root_node
from ldserver.formats.syntax.json_parser import as_list
from ldserver.model.errors import Unreadable
from ldserver.model.identifiers import parse_identifier
from ldserver.model.iris import DCTERMS, SCHEMA, local_iri
from ldserver.model.source_records import SourceRecord
from ldserver.model.values import Statement, Text

_CONTEXT = re.compile(
    r"https?://(w3id\.org|doi\.org|raw\.githubusercontent\.com|codemeta\.github\.io)/.*codemeta.*"
)
_OWN_KEYS = """buildInstructions contIntegration continuousIntegration developmentStatus embargoDate embargoEndDate
    funding hasSourceCode isSourceCodeOf issueTracker maintainer readme referencePublication softwareSuggestions"""
_OLD_KEYS = {
    "title": "name",
    "agents": "author",
    "authors": "author",
    "tags": "keywords",
    "licenseId": "license",
}
"""The keys of version 1 that were renamed."""
_ROLES = local_iri("terms", "codemeta", "role")
_SOFTWARE = local_iri("terms", "codemeta", "software")


def read(source: InputFile) -> list[SourceRecord]:
    data = source.json
    contexts = as_list(data.get("@context")) if isinstance(data, dict) else []
    named = [item for item in contexts if isinstance(item, str) and _CONTEXT.fullmatch(item)]
    if not named:
        return []
    others = [item for item in contexts if item not in named]
    body = _with_roles_apart({key: item for key, item in data.items() if key != "@context"})
    document = JsonLd({"@context": [*others, _context(named[0])], _SOFTWARE: body})
    graph = document.graph
    keys = [key for top in graph.subjects(_SOFTWARE)[:1] for key in graph.objects(top, _SOFTWARE)]
    if not keys or not isinstance(key := keys[0], str) or key not in graph.about:
        raise Unreadable("The CodeMeta file describes no software.", code="no_records")
    software = root_node(TreeBuilder(graph, [key]), key)
    repository, name = software.text(SCHEMA + "codeRepository"), software.text(SCHEMA + "name")
    software = move_to_core_terms(software)
    fields = (*software.fields, Statement(DCTERMS + "type", Text("Software")))
    record = assemble_publication(replace(software, fields=fields), hints=document.hints)
    record.warnings += document.warnings
    if record.identifier and parse_identifier(record.identifier).scheme == "other":  # Only a package's name.
        record.statements.append(
            Statement(local_iri("terms", "codemeta", "identifier"), Text(record.identifier))
        )
        record.identifier = None
    if repository:
        record.key = f"codemeta:{repository} {name}"
    return [with_private_contacts(record)]


def _context(url: str) -> dict[str, Any]:
    namespace = NAMESPACES[1 if re.search(r"\b2\.0\b", url) else 0]
    return {
        "@vocab": SCHEMA,
        "type": "@type",
        "id": "@id",
        "schema": SCHEMA,
        "codemeta": namespace,
        **{key: namespace + key for key in _OWN_KEYS.split()},
        **{old: SCHEMA + new for old, new in _OLD_KEYS.items()},
    }


def _with_roles_apart(body: dict[str, Any]) -> dict[str, Any]:
    """Version 3 lists a Role beside the person whom it points at. It is not one more author."""
    for key in ("author", "contributor"):
        listed = as_list(body.get(key))
        roles = [item for item in listed if _is_role_of_other(item)]
        if roles:
            body[key] = [item for item in listed if not _is_role_of_other(item)]
            body[_ROLES] = [*as_list(body.get(_ROLES)), *roles]
    return body


def _is_role_of_other(item: Any) -> bool:
    if not isinstance(item, dict) or item.get("@type", item.get("type")) not in ("Role", "schema:Role"):
        return False
    return not any(isinstance(value, dict) and value.keys() - {"@id", "id"} for value in item.values())
