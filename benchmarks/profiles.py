"""Loading a large block, and suggestions as you type, over HTTP.

python -m benchmarks.profiles [CITATION.TSV [THESAURUS.TTL]]

With no files it makes up a block and a thesaurus of about the size of Dataverse's and UNESCO's.
"""

import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from tests.support import ok, running
from tests.support.profiles import Space, block

TYPED = [
    word[:end]
    for word in ("german", "swahili", "education", "water", "zzz")
    for end in range(1, len(word) + 1)
]


def words(count):
    chance = random.Random(count)
    return ["".join(chance.choices("aeioudghlmnrstwz", k=9)).title() for _ in range(count)]


def made_up_block():
    values = [("language", word, f"l{n}", str(n), word[:3]) for n, word in enumerate(words(8_000))]
    fields = [{"name": f"field{n}"} for n in range(79)]
    return block(*fields, {"name": "language", "allowControlledVocabulary": "TRUE"}, values=values)


def made_up_thesaurus():
    lines = ["@prefix s: <http://www.w3.org/2004/02/skos/core#> . @prefix : <https://example.org/> ."]
    for n, word in enumerate(words(4_500)):
        labels = ", ".join(f'"{word} {tag}"@{tag}' for tag in ("en", "fr", "es", "ru"))
        lines.append(f":c{n} a s:Concept ; s:prefLabel {labels} ; s:broader :c{n // 10} .")
    return "\n".join(lines)


def timed(work, *arguments):
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def suggestions(space, name):
    first, _ = timed(space.suggest, name, "a")
    times = sorted(timed(space.suggest, name, text)[0] * 1000 for text in TYPED * 5)
    print(
        f"  suggestions: median {statistics.median(times):.1f} ms, "
        f"95th percentile {times[len(times) * 95 // 100]:.1f} ms, the first {first * 1000:.0f} ms"
    )


def main(citation=None, thesaurus=None):
    with tempfile.TemporaryDirectory() as folder, running(Path(folder) / "data") as repo:
        space, data = Space(repo), Path(citation) if citation else made_up_block()
        seconds, reply = timed(space.load, data)
        print(f"block of {reply['terms']} terms and {reply['choices']:,} choices: {seconds:.2f} s")
        print(f"  reload: {timed(space.load, data)[0]:.2f} s")
        suggestions(space, "language")
        space.define("Topic", type="dynamic")
        data = Path(thesaurus) if thesaurus else made_up_thesaurus()
        seconds, response = timed(space.send, data, "/terms/topic/choices/import")
        print(f"thesaurus of {ok(response)['term']['choice_count']:,} concepts: {seconds:.2f} s")
        suggestions(space, "topic")
        print(f"adding a term beside them: {timed(space.define, 'Depth')[0] * 1000:.0f} ms")
        print(f"saving a dataset: {statistics.median(timed(space.draft)[0] for _ in range(9)) * 1000:.0f} ms")


if __name__ == "__main__":
    main(*sys.argv[1:])
