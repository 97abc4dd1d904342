"""The `query` search of ROR's API, version 2, after ror-community/ror-api. The organisations are made up."""

import re

from tests.support.imitations import lucene

ORGANISATIONS = {
    "0abcdef23": ("Peat Institute", "PI", "Utopia"),
    "0abcdef02": ("Stanfield University", "SU", "Utopia"),
    "0abcdef03": ("Queen's Pond College", "QPC", "Utopia"),
    "0abcdef04": ("Portland Marsh Laboratory", "PML", "Utopia"),
    "0abcdef05": ("Open Sea Observatory", "OSO", None),
}


def organizations(query):
    """Like ROR, it reports a bad request with the status 200."""
    if unknown := set(query) - {"query", "page", "filter", "all_status"}:
        return 200, {"errors": [f"query parameter '{name}' is illegal" for name in unknown]}
    if given := re.fullmatch(r"(?:(?:https?://)?ror\.org/)?(0\w{6}\d\d)", query["query"]):
        scores = {key: key == given[1] for key in ORGANISATIONS}
    else:
        try:
            score = lucene.parse(query["query"])
        except lucene.QuerySyntaxError as error:
            return 200, {"errors": [f"RequestError(400, 'search_phase_execution_exception', '{error}')"]}
        # Each name is a nested document, and the best of them counts.
        scores = {key: max(score({None: name}) for name in row[:2]) for key, row in ORGANISATIONS.items()}
    items = [_item(key) for key in sorted(scores, key=scores.get, reverse=True) if scores[key]]
    return 200, {"number_of_results": len(items), "time_taken": 1, "items": items[:20]}


def _item(key):
    name, acronym, country = ORGANISATIONS[key]
    return {
        "id": f"https://ror.org/{key}",
        "names": [
            {"lang": None, "types": ["acronym"], "value": acronym},
            {"lang": "en", "types": ["ror_display", "label"], "value": name},
        ],
        "locations": [{"geonames_id": 7, "geonames_details": {"name": "Peak", "country_name": country}}],
        "status": "active",
    }
