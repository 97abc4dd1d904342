"""GeoNames' search service, after its list of error codes and replies that its users quote. The place is made up."""

ACCOUNT = "pond-lab"
SPENT_ACCOUNT = "busy-lab"
PLACES = [{"geonameId": 7, "name": "Peak", "lat": "47.4", "lng": "10.9", "countryName": "Utopia"}]


def search(query):
    user = query.get("username")
    if user == SPENT_ACCOUNT:
        return 200, _status(19, f"the hourly limit of 1000 credits for {user} has been exceeded.")
    if user != ACCOUNT:
        return 401, _status(10, "user does not exist.")
    found = [place for place in PLACES if place["name"].lower().startswith(query["name_startsWith"].lower())]
    return 200, {"totalResultsCount": len(found), "geonames": found[: int(query["maxRows"])]}


def _status(value, message):
    return {"status": {"message": message, "value": value}}
