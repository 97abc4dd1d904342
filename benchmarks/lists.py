"""Times each request that takes or touches a long list, at one size and at ten times that size.

    python -m benchmarks.lists [--runs N] [--processor] [WORD ...]

Words choose the rows whose names hold them. It prints the table of docs/performance.md, and exits with 1 if
a row misses its target. All the data is made up.
"""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.bulk import made_up_map
from tests.support import ok, refused, spawned
from tests.support.imports import finished, zipped
from tests.support.profiles import Space, block

MOST_RATIO = 12
MOST_SWAP_SECONDS = 0.5
CASES = {}


def case(name, size):
    """Registers a function that fills a new space with `n` of something, and returns the request to time."""

    def register(prepare):
        CASES[name] = size, prepare
        return prepare

    return register


def words(n, stem="Word"):
    return [f"{stem} {number}" for number in range(n)]


def new_terms(space, n):
    return {f"https://example.org/{space.slug}/term{number}": "x" for number in range(n)}


def edit(mode, term, value=None, **more):
    return {"mode": mode, "term": term, "value": value, **more}


def run_batch(space, path="/batches", **body):
    batch = finished(space.repo, ok(space.repo.api.post(path, json=body or None)))
    assert batch["state"] == "done" and batch["counts"]["changed"], batch
    return batch


def edit_record(space, record, *edits):
    return run_batch(space, selection={"resources": [{"record": record}]}, edits=edits)


def with_files(space, n):
    archive = zipped(
        {f"data/folder/{number}.txt": str(number).encode() for number in range(n)} | {"a.txt": b"a"}
    )
    return space.repo.imported(archive, space.slug, publish=False)


def with_fields(space, n):
    space.load(block(*({"name": f"field{number}"} for number in range(n))))


@case("Swap two authors", 5_000)
def swap(space, n):
    record = space.draft(creator=words(n))
    ids = [entry["id"] for entry in space.repo.entries(record) if entry["name"] == "creator"]
    ids[0], ids[-1] = ids[-1], ids[0]
    return lambda: ok(space.repo.api.put(f"/records/{record}/annotations/order", json={"entries": ids}))


@case("Reverse the authors", 5_000)
def reverse(space, n):
    record = space.draft(creator=words(n))
    ids = [entry["id"] for entry in space.repo.entries(record) if entry["name"] == "creator"][::-1]
    return lambda: ok(space.repo.api.put(f"/records/{record}/annotations/order", json={"entries": ids}))


@case("A new record with keywords", 10_000)
def create(space, n):
    return lambda: space.draft(keyword=words(n))


@case("Publish a record with keywords", 10_000)
def publish(space, n):
    record = space.draft(keyword=words(n))
    return lambda: space.repo.publish(record)


@case("A batch adds one keyword to many", 50_000)
def add_one(space, n):
    record = space.draft(keyword=words(n))
    return lambda: edit_record(space, record, edit("add", "keyword", "Another"))


@case("A batch removes keywords by value", 5_000)
def remove_many(space, n):
    record = space.draft(keyword=words(n))
    return lambda: edit_record(space, record, edit("remove", "keyword", words(n)[::2]))


@case("A batch replaces keywords one by one, in `each`", 5_000)
def replace_each(space, n):
    record = space.draft(keyword=words(n))
    each = [
        {"record": record, "edits": [edit("replace", "keyword", f"New {old}", old=old)]} for old in words(n)
    ]
    return lambda: run_batch(space, each=each)


@case("A batch fills terms", 2_000)
def fill_terms(space, n):
    with_fields(space, n)
    record = space.draft()
    return lambda: edit_record(space, record, *(edit("fill", f"field{number}", "x") for number in range(n)))


@case("Undo an overwrite of authors", 5_000)
def undo(space, n):
    batch = edit_record(space, space.draft(creator=words(n)), edit("overwrite", "creator", words(n, "Other")))
    return lambda: run_batch(space, f"/batches/{batch['id']}/undo")


@case("Import authors with `record=`", 5_000)
def import_into(space, n):
    record = space.draft(creator=words(n))
    dataset = {
        "@context": "https://schema.org",
        "@type": "Dataset",
        "name": "Bees",
        "creator": words(n, "Other"),
    }
    return lambda: ok(space.repo.send(json.dumps(dataset), space.slug, publish=False, record=record))


@case("A sheet with new columns", 1_990)
def new_columns(space, n):
    sheet = "\n".join((",".join(["title", *words(n, "Column")]), ",".join(["Bees", *words(n)])))
    return lambda: ok(space.repo.send(sheet, space.slug, publish=False))


@case("Import records that each bring a new term", 500)
def import_new_terms(space, n):
    maps = [made_up_map(number) for number in range(n)]
    for item, uri in zip(maps, new_terms(space, n), strict=True):
        item["describes"] |= {"@id": f"{uri}/dataset", uri: "x"}
    return lambda: ok(space.repo.send(json.dumps(maps), space.slug, publish=False))


@case("A record with new terms", 2_000)
def adopt(space, n):
    return lambda: space.draft(**new_terms(space, n))


@case("A record with new terms of one name", 2_000)
def adopt_namesakes(space, n):
    return lambda: space.draft(**{f"https://example.org/{number}/depth": "x" for number in range(n)})


@case("Move a record whose terms the new space lacks", 2_000)
def move(space, n):
    record, other = space.draft(**new_terms(space, n)), Space(space.repo)
    return lambda: ok(space.repo.api.post(f"/records/{record}/move", json={"space": other.slug}))


@case("Approve a review after edits", 10_000)
def approve(space, n):
    api, record = space.repo.api, space.draft()
    ok(api.patch(f"/spaces/{space.slug}", json={"review": True}))
    space.repo.publish(record)
    (review,) = ok(api.get(f"/spaces/{space.slug}/staging"))["requests"]
    space.repo.annotate(record, {"keyword": words(n)}, space.slug)
    return lambda: ok(api.post(f"/spaces/{space.slug}/staging/{review['id']}/approve", json={}))


@case("Compare versions with many terms", 2_000)
def compare(space, n):
    record = space.published(**new_terms(space, n))
    space.repo.annotate(record, new_terms(space, n), space.slug)
    space.repo.publish(record)
    return lambda: ok(space.repo.api.get(f"/records/{record}/versions/1/compare/2"))


@case("A new term with choices", 30_000)
def choices(space, n):
    return lambda: space.define("Kind", choices=words(n))


@case("Merge a list of choices", 30_000)
def merge_choices(space, n):
    space.define("Kind", choices=words(n))
    return lambda: ok(
        space.send(json.dumps([*words(n)[::2], *words(n // 2, "New")]), "/terms/kind/choices/import")
    )


@case("Load a block of fields", 4_000)
def load_block(space, n):
    return lambda: with_fields(space, n)


@case("Load a block again", 4_000)
def reload_block(space, n):
    with_fields(space, n)
    return lambda: with_fields(space, n)


@case("Pick terms from a vocabulary", 2_000)
def pick(space, n):
    kind = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#Property>"
    turtle = "".join(f"<https://example.org/term{number}> a {kind} .\n" for number in range(n))
    ok(space.repo.api.put(space.path + "/vocabularies/own", content=turtle))
    terms = [f"term{number}" for number in range(n)]
    return lambda: ok(space.call("POST", "/vocabularies/own/pick", {"terms": terms}))


@case("Follow a profile of terms", 4_000)
def follow(space, n):
    with_fields(space, n)
    profile, follower = space.release(), Space(space.repo)
    return lambda: ok(follower.call("PUT", f"/follows/{profile}"))


@case("Stop following it", 4_000)
def unfollow(space, n):
    with_fields(space, n)
    profile, follower = space.release(), Space(space.repo)
    ok(follower.call("PUT", f"/follows/{profile}"))
    return lambda: ok(follower.call("DELETE", f"/follows/{profile}"))


@case("Change the URI of a term with values", 10_000)
def change_uri(space, n):
    space.define("Site", multiple=True)
    space.draft(site=words(n))
    return lambda: ok(space.change("site", uri="https://example.org/site"))


@case("Delete a term with values", 10_000)
def delete_term(space, n):
    space.define("Site", multiple=True)
    space.draft(site=words(n))
    return lambda: ok(space.call("DELETE", "/terms/site", confirm=n))


@case("Post Clowder tags", 5_000)
def tags(space, n):
    url = f"{space.repo.url}/api/datasets/{space.draft(keyword=words(n))}/tags"
    return lambda: ok(space.repo.api.post(url, json={"tags": words(n, "Tag")}))


@case("Upload over a file with entries", 5_000)
def upload_over(space, n):
    record = space.draft()
    space.repo.upload(record, "a.csv")
    space.repo.annotate(record, {"keyword": words(n)}, space.slug, path="a.csv")
    return lambda: space.repo.upload(record, "a.csv", b"3,4\n")


@case("Rename a folder of files", 2_000)
def rename(space, n):
    record = with_files(space, n)
    return lambda: ok(space.repo.api.patch(f"/records/{record}/files/data", json={"path": "raw"}))


@case("Restrict a folder of files", 2_000)
def restrict(space, n):
    record = with_files(space, n)
    return lambda: ok(space.repo.api.patch(f"/records/{record}/files/data", json={"restricted": True}))


@case("Remove a folder of files", 2_000)
def remove_folder(space, n):
    record = with_files(space, n)
    return lambda: ok(space.repo.api.delete(f"/records/{record}/files/data"))


@case("Lock files", 2_000)
def lock(space, n):
    record = with_files(space, n)
    resources = [{"record": record, "path": f"data/folder/{number}.txt"} for number in range(n)]
    return lambda: ok(space.repo.api.post("/locks", json={"resources": resources}))


@case("A batch edits files", 1_000)
def batch_files(space, n):
    selection = {"record": with_files(space, n), "folder": "data"}
    return lambda: run_batch(space, selection=selection, edits=[edit("add", "keyword", "checked")])


@case("Fetch every file by a review link", 1_000)
def review_link(space, n):
    url = ok(space.repo.api.post(f"/records/{with_files(space, n)}/review-links", json={"name": "Journal"}))[
        "url"
    ]
    return lambda: [
        space.repo.web.get(f"{url}/files/data/folder/{i}.txt").raise_for_status() for i in range(n)
    ]


@case("The edit page of a record with keywords", 50_000)
def edit_page(space, n):
    url = f"{space.repo.url}/records/{space.draft(keyword=words(n))}/edit"
    return lambda: space.repo.api.get(url).raise_for_status()


def too_many_choices(space, n):
    return lambda: refused(space.call("POST", "/terms", {"label": "Kind", "choices": words(n)}), 422)


def processor_seconds(repo):
    """The processor time of the server's Python threads. RocksDB's own compact in the background."""
    total = 0
    for thread in Path(f"/proc/{repo.process.pid}/task").iterdir():
        try:
            if "rocksdb" not in (thread / "comm").read_text():
                total += int((thread / "schedstat").read_text().split()[0])
        except OSError:  # The thread has ended.
            continue
    return total / 1e9


def measure(prepare, sizes, options):
    """Returns the least time at each size. Each row has a new server, on which the sizes take turns."""
    with tempfile.TemporaryDirectory() as folder, spawned(Path(folder) / "data") as repo:
        clock = (lambda: processor_seconds(repo)) if options.processor else time.perf_counter

        def once(n):
            space = Space(repo)
            request = prepare(space, n)
            # These wait for the indexes, so that the request does not pay for its preparation.
            ok(repo.api.get(f"/spaces/{space.slug}/records"))
            ok(repo.api.get("/search", params={"term": "dcterms:title", "value": "none"}))
            start = clock()
            request()
            return clock() - start

        runs = [[once(n) for n in sizes] for _ in range(options.runs)]
    return [min(times) for times in zip(*runs, strict=True)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("words", nargs="*")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument(
        "--processor", action="store_true", help="compare the server's processor time (Linux)"
    )
    options, is_met = parser.parse_args(), True
    print(
        f"| Request | Large size | A tenth | Large | Ratio | At most {MOST_RATIO} |\n|---|--:|--:|--:|--:|---|"
    )
    notes = []
    for name, (size, prepare) in CASES.items():
        if options.words and not any(word in name for word in options.words):
            continue
        small, large = measure(prepare, (size // 10, size), options)
        is_linear = large / small <= MOST_RATIO
        cells = f"{size:,} | {small:.3f} s | {large:.3f} s | {large / small:.1f} | {verdict(is_linear)}"
        print(f"| {name} | {cells} |", flush=True)
        is_met &= is_linear
        if prepare is swap:
            is_quick = large < MOST_SWAP_SECONDS
            notes.append(
                f"Swapping two of {size:,} authors takes under {MOST_SWAP_SECONDS} s: {verdict(is_quick)}."
            )
            is_met &= is_quick
        if prepare is choices:
            (seconds,) = measure(too_many_choices, [100_001], options)
            notes.append(f"A term with 100,001 choices is refused in {seconds:.2f} s.")
    print("", *notes, sep="\n")
    return 0 if is_met else 1


def verdict(is_met):
    return "yes" if is_met else "**no**"


if __name__ == "__main__":
    sys.exit(main())
