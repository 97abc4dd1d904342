"""The processes of a spawned server, and what they are doing."""

from contextlib import suppress
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from tests.support.waiting import eventually


def family(pid):
    """A process and all its descendants."""
    found = [pid]
    with suppress(FileNotFoundError, ProcessLookupError):
        for thread in Path(f"/proc/{pid}/task").iterdir():
            with suppress(FileNotFoundError, ProcessLookupError):
                found += [
                    item for child in (thread / "children").read_text().split() for item in family(int(child))
                ]
    return found


def is_alive(pid):
    try:
        return "\nState:\tZ" not in Path(f"/proc/{pid}/status").read_text()
    except (FileNotFoundError, ProcessLookupError):
        return False


def children(repo, role):
    """The live processes that are a `worker`, the `indexer`, or the one that makes `pages`."""
    found = []
    for pid in filter(is_alive, family(repo.process.pid)):
        with suppress(FileNotFoundError, ProcessLookupError):
            found += [pid] if Path(f"/proc/{pid}/comm").read_text().strip() == f"ld-{role}" else []
    return found


def metrics(repo):
    families = text_string_to_metric_families(repo.api.get(f"{repo.url}/metrics").text)
    return {(item.name, *item.labels.values()): item.value for group in families for item in group.samples}


def wait_for_pages(repo):
    """Returns once the pages of all that has been published have been made ahead."""
    eventually(lambda: metrics(repo)["ldserver_pages_due",] == 0)
