"""Resolving one identifier: following it to its landing page, and from there to its metadata."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import entry_points
from typing import Any, NamedTuple

import httpx

from ldserver.formats.ore import reader as ore_reader
from ldserver.formats.reading.source import InputFile as Parsed
from ldserver.formats.registry import read_publications
from ldserver.model.errors import Problem
from ldserver.model.identifiers import Identifier, parse_identifier
from ldserver.model.source_records import SourceRecord
from ldserver.outbound.http import Http, HttpReply
from ldserver.outbound.resolver.errors import NoReply, RateLimited, ResolveError, UnknownIdentifier
from ldserver.outbound.resolver.fetching import error_for_reply, fetch
from ldserver.outbound.resolver.landing import Document, Landing, is_file_to_skip, is_html
from ldserver.outbound.resolver.result import ResourceMap, build_result
from ldserver.outbound.resolver.sources import SOURCES, Source, is_work
from ldserver.settings import Settings

# The wildcard is for a URL that names a metadata file. A DOI resolver takes it for HTML too.
_HTML = "text/html, application/xhtml+xml, */*;q=0.1"
_AGENCY = (
    "application/vnd.datacite.datacite+xml, application/vnd.datacite.datacite+json;q=0.9, "
    "application/vnd.schemaorg.ld+json;q=0.8, application/ld+json;q=0.7"
)


class _Found(NamedTuple):
    source: str
    url: str
    publication: SourceRecord
    is_map: bool


@cache
def _plugins(group: str) -> dict[str, Any]:
    loaded = {}
    for entry in entry_points(group=f"ldserver.{group}"):
        try:
            loaded[entry.name] = entry.load()
        except (ImportError, AttributeError) as error:
            raise ResolveError(
                f"The plug-in {entry.name} ({entry.value}) cannot be loaded: {error}."
            ) from error
    return loaded


@dataclass(frozen=True)
class Resolver:
    http: Http
    settings: Settings

    def address(self, identifier: Identifier) -> str:
        """Return the first URL to request. Plug-in schemes are tried only if no built-in scheme matches."""
        settings = self.settings
        resolvers = {
            "doi": settings.doi_resolver,
            "hdl": settings.handle_resolver,
            "ark": settings.ark_resolver,
        }
        if identifier.scheme in resolvers:
            return identifier.at(resolvers[identifier.scheme])
        if identifier.scheme == "url":
            return identifier.value
        for scheme in _plugins("schemes").values():
            if url := scheme(identifier.value):
                return str(url)
        raise UnknownIdentifier(f"“{identifier.value[:200]}” is not a DOI, a handle, an ARK or a URL.")

    def resolve(self, identifier: Identifier, *, follow_to_record: bool = True) -> ResourceMap:
        """Find an identifier's metadata.

        The first request asks for HTML, since doi.org sends other requests to the registration agency and not
        to the landing page.
        """
        start, search = self.address(identifier), _Search(identifier)
        try:
            page = fetch(self.http, start, _HTML, stop_at=is_file_to_skip)
        except NoReply as failure:
            if failure.url in (None, start):
                raise
            # The resolver answered and the landing page did not, so the agency may still have the metadata.
            page = HttpReply(failure.url or start, failure.status, httpx.Headers(), b"")
            search.failures.append(failure)
        if page.status == 410:
            raise self._tombstone(page)
        landing = Landing(self.http, identifier, page)
        is_file = not is_html(page) and landing.link("collection") is not None
        if page.ok:
            if page.body and not is_html(page):
                search.consider("direct", [Document(page.url, page.body)])
            # Most sources would download a file again, or look for metadata beneath its URL.
            built_in = {"signposting": SOURCES["signposting"]} if is_file else SOURCES
            search.ask(landing, built_in | _plugins("sources"))
        elif page.status >= 400 and not search.failures:
            search.failures.append(error_for_reply(page))
        if not search.best and identifier.scheme == "doi" and page.url != start:
            search.ask(landing, {"agency": lambda landing: landing.fetch(start, _AGENCY)})
        if not search.best and follow_to_record and (record_url := landing.link("collection", "describes")):
            return self.resolve(parse_identifier(record_url), follow_to_record=False)
        if not search.best:
            raise search.error(page)
        best = search.best
        found = build_result(best.publication, identifier, page.url, best.source, best.url)
        missed = () if best.is_map else tuple(problem.detail for problem in search.failures)
        return replace(found, warnings=missed + found.warnings)

    def _tombstone(self, page: HttpReply) -> ResolveError:
        """Return the error for a withdrawn publication.

        The page is requested again as JSON, which may give the reason.
        """
        try:
            again = fetch(self.http, page.url, "application/problem+json, application/json")
        except ResolveError:
            return error_for_reply(page)
        return error_for_reply(again if again.status == 410 else page)


class _Search:
    """The search for the best metadata.

    It stops at the first ORE map, which is the most complete, and keeps other metadata as a fallback.
    """

    def __init__(self, identifier: Identifier) -> None:
        self._identifier = identifier
        self._tried: list[str] = []
        self.best: _Found | None = None
        self.failures: list[Problem] = []
        self._unreadable: list[str] = []

    def ask(self, landing: Landing, sources: Mapping[str, Source]) -> None:
        for name, source in sources.items():
            if self.best and self.best.is_map:
                return
            self._tried.append(name)
            try:
                self.consider(name, source(landing))
            except RateLimited:
                raise  # More requests would ignore the limit, and a fallback would hide what is missing.
            except Problem as problem:
                self.failures.append(problem)

    def consider(self, source: str, documents: Iterable[Document]) -> None:
        for found in self._read(source, documents):
            if found.is_map or self.best is None:
                self.best = found
            if found.is_map:
                return

    def error(self, page: HttpReply) -> Problem:
        if page.status >= 400:
            return self.failures[0]
        details = " ".join([*(problem.detail for problem in self.failures), *self._unreadable[:3]])
        return ResolveError(
            f"{page.url} has no metadata that can be read. Tried: {', '.join(self._tried)}. {details}".strip()
        )

    def _read(self, source: str, documents: Iterable[Document]) -> Iterator[_Found]:
        for url, content in documents:
            parsed = Parsed(content)
            try:
                maps = ore_reader.read(parsed)
                publications = maps or read_publications(parsed)
            except Problem as problem:
                self._unreadable.append(f"{url}: {problem.detail}")
                continue
            if works := maps or [item for item in publications if is_work(item, content)]:
                yield _Found(source, url, min(works, key=self._is_another), bool(maps))
            else:
                self._unreadable.append(f"{url} describes the site or its owner, and no publication.")

    def _is_another(self, publication: SourceRecord) -> bool:
        return parse_identifier(publication.identifier or "").key != self._identifier.key
