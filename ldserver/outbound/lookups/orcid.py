"""Finding people with the expanded search of ORCID's public API, version 3.0."""

from msgspec import Struct

from ldserver.model.identifiers import orcid_url
from ldserver.outbound.http import Http
from ldserver.outbound.lookups.lucene import word_clauses
from ldserver.outbound.lookups.replies import MAX_HITS, LookupHit, ask, read_json


class _Person(Struct, rename="kebab"):
    orcid_id: str
    given_names: str | None = None
    family_names: str | None = None
    institution_name: list[str] | None = None


class _Reply(Struct, rename="kebab"):
    expanded_result: list[_Person] | None = None


def search(http: Http, root: str, text: str) -> list[LookupHit]:
    """Search by iD, or by name."""
    if given := orcid_url(text):
        query = f"orcid:{given.rpartition('/')[2]}"
    elif clauses := word_clauses(text):
        query = f"given-and-family-names:({' AND '.join(clauses)})"
    else:
        return []
    reply = ask(http, f"{root.rstrip('/')}/v3.0/expanded-search/", {"q": query, "rows": MAX_HITS})
    return [
        LookupHit(
            orcid_url(person.orcid_id) or "",
            ", ".join(filter(None, (person.family_names, person.given_names))) or person.orcid_id,
            "; ".join((person.institution_name or [])[:3]),
        )
        for person in read_json(reply, _Reply).expanded_result or []
    ]
