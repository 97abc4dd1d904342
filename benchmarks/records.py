"""Made-up records, the same on every run."""

import hashlib
import json
import random
import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import accumulate, groupby, islice, product

from ldserver.model.identifiers import orcid_url
from tests.support import Repo, ok

BASE_URL = "https://data.example.org"
DOI_PATTERN = "made%-up%.(%d+)"
"""For wrk: it finds a record's number in any reply about it."""

TERMS = "https://example.org/terms/"
METHOD, SAMPLES = TERMS + "method", TERMS + "samples"

_SUBJECTS = (
    "Agriculture Archaeology Astronomy Biology Chemistry Climate Economics Engineering Geology History "
    "Linguistics Medicine Physics Sociology"
)
SUBJECTS = _SUBJECTS.split()
METHODS = ["survey", "interview", "simulation", "remote sensing", "field trial", "sequencing", "excavation"]
LICENCES = [
    "https://creativecommons.org/publicdomain/zero/1.0/",
    "https://creativecommons.org/licenses/by/4.0/",
    "https://creativecommons.org/licenses/by-sa/4.0/",
]
_COMMON = (
    "data study results samples analysis measurements survey model water temperature soil population species "
    "growth annual river forest urban coastal household income protein genome sediment isotope rainfall yield "
    "migration language pottery glacier pollen carbon nitrogen salinity drought harvest census dialect alloy"
)
_SYLLABLES = [consonant + vowel for consonant, vowel in product("bdfklmnprstv", "aeiou")]
_MADE_UP = ["".join(parts) for parts in random.Random(0).sample(list(product(_SYLLABLES, repeat=3)), 40_000)]
WORDS = [*_COMMON.split(), *_MADE_UP[:30_000]]
"""Commonest first. They are drawn by Zipf's law, as words are."""

_WEIGHTS = list(accumulate(1 / (rank + 3) for rank in range(len(WORDS))))
_NAMES = [f"{word.title()}, {word[-2].upper()}." for word in _MADE_UP[30_000:]]
_RECORDS_IN_A_SPACE = 2_000
_RECORDS_IN_A_FILE = 1_000
_CONTEXT = ["https://w3id.org/ore/context", {"dcterms": "http://purl.org/dc/terms/"}]
_XSD = "http://www.w3.org/2001/XMLSchema#"
_DATAVERSE = {
    "citation": "https://dataverse.org/schema/citation/",
    "geospatial": "https://dataverse.org/schema/geospatial/",
    "dvcore": "https://dataverse.org/schema/core#",
    "schema": "http://schema.org/",
}
_INSTITUTIONS = [f"University of {word.title()}" for word in _MADE_UP[:400]]
_FUNDERS = [f"{word.title()} Research Council" for word in _MADE_UP[400:460]]
_MEDIA_TYPES = {
    "csv": "text/csv",
    "txt": "text/plain",
    "pdf": "application/pdf",
    "nc": "application/x-netcdf",
}


@dataclass(frozen=True)
class MadeUp:
    number: int
    space: str
    title: str
    description: str
    creators: list[str]
    subject: str
    keywords: list[str]
    license: str
    issued: str
    method: str
    samples: int

    @property
    def doi(self) -> str:
        return f"https://doi.org/10.5072/made-up.{self.number}"

    def as_map(self) -> dict[str, object]:
        """A simple map, of about 30 triples."""
        aggregation = {
            "@id": self.doi,
            "@type": "Aggregation",
            "dcterms:title": self.title,
            "dcterms:description": self.description,
            "dcterms:creator": self.creators,
            "dcterms:subject": self.subject,
            "http://purl.org/dc/elements/1.1/subject": self.keywords,
            "dcterms:license": {"@id": self.license},
            "dcterms:issued": self.issued,
            METHOD: self.method,
            SAMPLES: {"@value": str(self.samples), "@type": _XSD + "integer"},
        }
        return {"@context": _CONTEXT, "@type": "ResourceMap", "describes": aggregation}

    def as_realistic_map(self) -> dict[str, object]:
        """A map like Dataverse's: authors with ORCIDs and affiliations, a grant, a place and about ten files."""
        chance, simple = random.Random(self.number), self.as_map()
        west, south = chance.randint(-170, 160), chance.randint(-60, 60)
        more = {
            "dcterms:creator": list(map(_author, self.creators)),
            "https://schema.org/sponsor": {
                "citation:grantNumberAgency": chance.choice(_FUNDERS),
                "citation:grantNumberValue": f"G-{chance.randrange(10**6)}",
            },
            "geospatial:geographicBoundingBox": {
                "geospatial:westLongitude": str(west),
                "geospatial:eastLongitude": str(west + 5),
                "geospatial:southLatitude": str(south),
                "geospatial:northLatitude": str(south + 5),
            },
            "aggregates": [self._file(number, chance) for number in range(chance.randint(5, 15))],
        }
        assert isinstance(simple["describes"], dict)
        return simple | {"@context": [*_CONTEXT, _DATAVERSE], "describes": simple["describes"] | more}

    def _file(self, number: int, chance: random.Random) -> dict[str, object]:
        suffix, address = (
            chance.choice(list(_MEDIA_TYPES)),
            f"https://files.example.org/{self.number}/{number}",
        )
        return {
            "@id": address,
            "@type": "AggregatedResource",
            "schema:name": f"{chance.choice(_MADE_UP[30_000:])}_{number}.{suffix}",
            "schema:sameAs": address,
            "schema:fileFormat": _MEDIA_TYPES[suffix],
            "dvcore:filesize": chance.randrange(10**7),
            "dvcore:restricted": False,
            "dvcore:checksum": {"@type": "MD5", "@value": hashlib.md5(address.encode()).hexdigest()},
        }


def _author(name: str) -> dict[str, str]:
    """The same name always has the same made-up ORCID and affiliation."""
    chance = random.Random(name)
    digits = f"0009000{chance.randrange(10**8):08}"
    orcid = next(
        filter(
            None,
            (
                orcid_url(f"{digits[:4]}-{digits[4:8]}-{digits[8:12]}-{digits[12:]}{check}")
                for check in "0123456789X"
            ),
        )
    )
    return {
        "citation:authorName": name,
        "citation:authorAffiliation": chance.choice(_INSTITUTIONS),
        "http://purl.org/spar/datacite/AgentIdentifierScheme": "ORCID",
        "http://purl.org/spar/datacite/AgentIdentifier": orcid.rpartition("/")[2],
    }


def made_up(count: int, first: int = 0) -> Iterator[MadeUp]:
    """Yield made-up records. Each space has a consecutive range of them."""
    chance = random.Random(first + 1)

    def words(least: int, most: int) -> list[str]:
        return chance.choices(WORDS, cum_weights=_WEIGHTS, k=chance.randint(least, most))

    for number in range(count):
        yield MadeUp(
            first + number,
            f"space-{number // _RECORDS_IN_A_SPACE:02}",
            " ".join(words(4, 10)).capitalize(),
            " ".join(" ".join(words(8, 20)).capitalize() + "." for _ in range(chance.randint(2, 7))),
            chance.sample(_NAMES, chance.randint(1, 4)),
            chance.choice(SUBJECTS),
            chance.sample(WORDS[:2000], chance.randint(2, 5)),
            chance.choice(LICENCES),
            f"{chance.randint(2005, 2025)}-{chance.randint(1, 12):02}-{chance.randint(1, 28):02}",
            chance.choice(METHODS),
            chance.randrange(1000),
        )


def load(repo: Repo, count: int, seconds: float) -> list[str]:
    """Creates the spaces, and has two clients import and publish realistic records. Returns their ids.

    No more files are sent after `seconds`.
    """
    end = time.monotonic() + seconds

    def files() -> Iterator[tuple[str, list[MadeUp]]]:
        for slug, group in groupby(made_up(count), lambda record: record.space):
            repo.space(slug)
            while time.monotonic() < end and (records := list(islice(group, _RECORDS_IN_A_FILE))):
                yield slug, records
            if time.monotonic() >= end:
                return

    def send(slug: str, records: list[MadeUp]) -> list[str]:
        body = json.dumps([record.as_realistic_map() for record in records])
        return [record["id"] for record in ok(repo.send(body, slug))["records"]]

    with ThreadPoolExecutor(2) as clients:
        sent: list[Future[list[str]]] = []
        for slug, records in files():
            sent.append(clients.submit(send, slug, records))
            if len(running := [future for future in sent if not future.done()]) > 1:
                wait(running, return_when=FIRST_COMPLETED)
        return [record for future in sent for record in future.result()]
