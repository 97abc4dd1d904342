"""Clients that write until the server stops, and the check of what they were told."""

from dataclasses import dataclass, field

import httpx

from tests.support import ok


@dataclass
class Known:
    """What one client has been told of its two records, and the write that it has not heard back about."""

    pair: tuple[str, str]
    keywords: tuple[set, set] = field(default_factory=lambda: (set(), set()))
    files: dict = field(default_factory=dict)
    version: int = 0
    unsure: tuple | None = None

    def take(self, kind, word, content):
        if kind == "edit":
            self.keywords[0].update((word, f"{word} too"))
        elif kind == "batch":
            for keywords in self.keywords:
                keywords.add(word)
        elif kind == "upload":
            self.files[word] = content


def write_until_killed(repo, known, chance, progress):
    first, api = known.pair[0], repo.client("/api/v1", repo.api.headers["authorization"].split()[1])
    try:
        for _ in range(10_000):
            kind = chance.choice(["edit", "batch", "upload", "publish"])
            word, content = f"w{chance.getrandbits(48):x}", chance.randbytes(chance.randrange(1, 300_000))
            known.unsure = kind, word, content
            if kind == "edit":
                body = repo.content({"keyword": [word, f"{word} too"]})
                ok(api.post(f"/records/{first}/annotations", json=body))
            elif kind == "batch":
                edits = [{"mode": "add", "term": "keyword", "value": word}]
                ok(
                    api.post(
                        "/batches", json={"each": [{"record": item, "edits": edits} for item in known.pair]}
                    )
                )
            elif kind == "upload":
                ok(api.put(f"/records/{first}/files/{word}", content=content))
            else:
                known.version = ok(api.post(f"/records/{first}/publish"))["version"]
            known.take(*known.unsure)
            progress.release()
    except httpx.TransportError:
        return


def verify(repo, known):
    """All that was acknowledged is there, and the write that was cut short is there wholly or not at all."""
    first = known.pair[0]
    keywords = tuple(set(repo.values(record, "keyword", size=1000)) for record in known.pair)
    paths = {item["path"] for item in ok(repo.api.get(f"/records/{first}/files?size=1000"))["files"]}
    version = ok(repo.api.get(f"/records/{first}"))["version"] or 0
    kind, word, _ = known.unsure
    if word in keywords[0] | paths:
        known.take(*known.unsure)
    assert (keywords, paths) == (known.keywords, set(known.files))
    assert version in (known.version, known.version + (kind == "publish"))
    known.version = version
    for path, content in known.files.items():
        assert repo.api.get(f"/records/{first}/files/{path}").content == content
    for record, words in zip(known.pair, keywords, strict=True):
        history = repo.api.get(f"/records/{record}/history?size=1000").text
        assert all(word in history for word in words)
        assert (word in history) == (word in (words | paths if record == first else words))
        for word_there in sorted(words)[:5]:
            assert record in [
                hit["id"] for hit in ok(repo.api.get("/search", params={"q": word_there}))["hits"]
            ]
