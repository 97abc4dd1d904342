"""Shorthand for the tests of bulk work."""

from tests.support import ok


def members(repo, record, folder=""):
    """Every file and folder of a working copy, by path."""
    found = {}
    for item in ok(repo.api.get(f"/records/{record}/files", params={"folder": folder, "size": 1000}))[
        "files"
    ]:
        found[item["path"]] = item
        found |= members(repo, record, item["path"]) if item["folder"] else {}
    return found
