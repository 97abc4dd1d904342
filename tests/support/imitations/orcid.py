"""The expanded search of ORCID's public API, after the Solr schema in ORCID/ORCID-Source. The people are made up."""

from tests.support.imitations import lucene

PEOPLE = {
    "0000-0002-1825-0097": ("Jo", "Peat"),
    "0000-0000-0000-001X": ("Pat", "O'Doe"),
    "0000-0000-0000-0028": ("J.R.", "Doe"),
    "0000-0000-0000-0036": ("Jo Robin", "Doe"),
    "0000-0000-0000-0044": ("सीता", "शर्मा"),
    "0000-0000-0000-0052": ("Zoë", "Roe-Müller"),
    "0000-0000-0000-0060": ("小明", None),
}


def expanded_search(query):
    try:
        score = lucene.parse(query["q"])
    except lucene.QuerySyntaxError as error:  # ORCID passes Solr's refusal on as a fault of its own.
        return 500, {"response-code": 500, "developer-message": f"Full validation error: {error}"}
    found = [
        {
            "orcid-id": orcid,
            "given-names": given,
            "family-names": family,
            "credit-name": None,
            "other-name": [],
            "email": [],
            "institution-name": [],
        }
        for orcid, (given, family) in PEOPLE.items()
        if score({"orcid": orcid, "given-and-family-names": f"{given} {family or ''}"})
    ]
    return 200, {"expanded-result": found[: int(query["rows"])] or None, "num-found": len(found)}
