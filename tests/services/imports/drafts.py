"""Publishing real files that were drafts at their source."""

from tests.support import ok


def import_and_publish(repo, data, space="lab"):
    """Import, and then publish what stayed a draft because its source had not published it."""
    reply = ok(repo.send(data, space))
    if any("its state at its source" in warning for warning in reply["warnings"]):
        for record in reply["records"]:
            repo.publish(record["id"])
    return reply
