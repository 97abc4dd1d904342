"""Data of format 1, as release 2454d19 wrote it through its API and commands. All of it is made up.

format-1.tar.gz holds a folder `data`, its `backup`, and the `token` of the editor, jo. It has a value in every
stored field, an erasure that is still to be purged, and batches that are still to be run. Never make it anew.
format-1-schema.json is the JSON Schema of each kind of stored object in that release.
"""

import gzip
import json
import tarfile
from collections import defaultdict
from pathlib import Path

from pyoxigraph import RdfFormat, parse

HERE = Path(__file__).parent
_STORE = "ldserver:store#"


def unpack(folder):
    with tarfile.open(HERE / "format-1.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    return folder


def recorded_schemas():
    """By the kind of stored object."""
    document = json.loads((HERE / "format-1-schema.json").read_text())
    return {kind: schema | {"$defs": document["$defs"]} for kind, schema in document["kinds"].items()}


def stored_objects():
    """The JSON texts in the backup, by kind: a table's name, `entry`, or a delivery's kind and `payload`."""
    with tarfile.open(HERE / "format-1.tar.gz") as archive:
        dump = gzip.decompress(archive.extractfile("backup/store.nq.gz").read())
    found = defaultdict(list)
    for quad in parse(dump, RdfFormat.N_QUADS):
        predicate = quad.predicate.value
        kind = predicate.removeprefix(_STORE) if predicate.startswith(_STORE) else "entry"
        if not kind.endswith(("-label", "-digest")):  # These are plain text.
            found[kind].append(quad.object.value)
    for delivery in map(json.loads, found["delivery"]):
        if delivery["kind"] in ("mail", "batch"):
            found[f"{delivery['kind']} payload"].append(delivery["payload"])
    return dict(found)


def losses(path, before, after):
    """Each key or value of one JSON document that another lacks. The other may have more keys."""
    if isinstance(before, dict) and isinstance(after, dict):
        for key, value in before.items():
            if key in after:
                yield from losses(f"{path}.{key}", value, after[key])
            else:
                yield f"{path}.{key} is gone"
    elif isinstance(before, list) and isinstance(after, list) and len(before) == len(after):
        for old, new in zip(before, after, strict=True):
            yield from losses(f"{path}[]", old, new)
    elif before != after:
        yield f"{path} was {before!r:.200} and is {after!r:.200}"
