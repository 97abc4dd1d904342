"""Links from the terms of other vocabularies to the default profile's terms that a mapping joins them with."""

from collections.abc import Mapping
from typing import Any

from ldserver.formats.dataverse.names import standard_uri
from ldserver.formats.describe import MAPPINGS, RULES
from ldserver.formats.mapping import native
from ldserver.model.iris import RDFS, SKOS, canonical_iri
from ldserver.model.profiles.terms import SUBJECT, Term

_BY_KIND: dict[str, Mapping[Any, str]] = {
    "titles": native.TITLE_TERMS,
    "descriptions": {None: native.DESCRIPTION_TERMS["Abstract"], **native.DESCRIPTION_TERMS},
    "dates": native.DATE_TERMS,
    "relations": native.RELATION_TERMS,
    "subjects": {"field of study": SUBJECT},
}
_BY_PART = native.PART_TERMS | {"places": native.PLACE_NAME}


def term_links(term: Term) -> list[tuple[str, str]]:
    """Return the predicate and the object of each link.

    A child term only matches its counterpart, since what it means depends on its parent. Dublin Core's own terms
    and the default profile's are not made subproperties: their publishers say how they relate.
    """
    uri = standard_uri(term.uri)
    if term.parent:
        slots = {
            slot
            for mapping in MAPPINGS
            for slot, uris in mapping.fields.items()
            if slot in native.FIELDS and uri in map(standard_uri, uris)
        }
        predicate, targets = SKOS + "closeMatch", {native.FIELDS[slot][0] for slot in slots}
    elif rule := RULES.get(uri):
        target = _BY_KIND.get(rule.part, {}).get(rule.kind) or _BY_PART.get(rule.part)
        is_native = uri in native.MAPPING.terms
        predicate = SKOS + "closeMatch" if is_native else RDFS + "subPropertyOf"
        targets = {target} if target and uri not in native.PART_TERMS.values() else set()
    else:
        return []
    return [] if canonical_iri(term.uri) in targets else [(predicate, item) for item in sorted(targets)]
