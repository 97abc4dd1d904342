"""The heading that every page of a working copy shows above its tabs."""

from ldserver.services import locks, policy, records, reviews
from ldserver.services.policy import Action
from ldserver.web.call import Call


def heading_values(call: Call, record_id: str) -> dict[str, object]:
    """Return the variables of records/frame.html."""
    repository, database = call.repository, call.repository.database
    record, title = records.read_record(repository, call.caller, record_id)
    return {
        "record": record,
        "title": title,
        "space": policy.public_space(database, record.space),
        "review": reviews.latest_review(database, record),
        "can_edit": not record.withdrawal
        and policy.may_on_record(database, call.caller, Action.EDIT, record),
        "locks": locks.locks_on(repository, call.caller, record),
    }
