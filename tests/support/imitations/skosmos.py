"""The search of Skosmos's REST API, after NatLibFi/Skosmos. The vocabulary is made up."""

import re

CONCEPTS = {
    "https://example.org/c/1": {"en": "Peat bog"},
    "https://example.org/c/2": {"en": "Moorland", "de": "Heide"},
    "https://example.org/c/3": {"en": "Mire", "de": "Moor"},
    "https://example.org/c/4": {"en": "Étang"},
}


def search(query):
    """`lang` limits the labels that are matched, and `labellang` chooses the one that is shown."""
    if not query.get("query"):
        return 400, "400 Bad Request : query parameter missing"
    searched = query.get("lang")
    shown = query.get("labellang") or searched
    if "'" in (shown or ""):  # The language is written into SPARQL as it comes.
        return 500, "The SPARQL query failed."
    pattern = ".*".join(map(re.escape, query["query"].split("*")))
    results = []
    for uri, labels in CONCEPTS.items():
        for language, label in labels.items():
            if searched in (None, language) and re.fullmatch(pattern, label, re.IGNORECASE):
                result = {"uri": uri, "type": ["skos:Concept"], "prefLabel": labels.get(shown, label)}
                if result["prefLabel"] != label:
                    result["matchedPrefLabel"] = label
                results.append(result | {"lang": language})
                if query.get("unique") == "true":
                    break
    return 200, {"uri": "", "results": results[: int(query.get("maxhits", 0)) or None]}
