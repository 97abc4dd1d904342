"""A client for a remote SPARQL 1.1 service, built on SPARQLWrapper."""

from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPException
from typing import IO, cast
from urllib.error import HTTPError, URLError

import msgspec
from msgspec import Struct
from pyoxigraph import QueryResultsFormat, QuerySolution, QuerySolutions, parse_query_results

from ldserver.model.errors import Invalid, Unavailable
from ldserver.settings import Settings

try:
    from SPARQLWrapper import JSON, POST, POSTDIRECTLY, URLENCODED, SPARQLWrapper
    from SPARQLWrapper.SPARQLExceptions import EndPointNotFound, SPARQLWrapperException, Unauthorized
except ImportError:
    raise Invalid("LDSERVER_STORE_URL needs the `remote` extra: pip install 'ldserver[remote]'.") from None

_QUERY_SECONDS = 30
_UPDATE_SECONDS = 600


class RemoteStoreError(Unavailable):
    """The store received the request and answered with an error."""

    reason: str = ""
    """The store's own message. It may quote the request, so it must not reach callers or the log."""


class Cell(Struct):
    value: str
    type: str = "literal"
    datatype: str | None = None
    language: str | None = msgspec.field(default=None, name="xml:lang")


class _Rows(Struct):
    bindings: list[dict[str, Cell]]


class _Results(Struct):
    results: _Rows


_decode = msgspec.json.Decoder(_Results).decode


class SparqlEndpoint:
    def __init__(self, settings: Settings) -> None:
        assert settings.store_url
        self._settings = settings
        self._query_url = url = settings.store_url
        beside = f"{url.removesuffix('/query')}/update" if url.endswith("/query") else url
        self._update_url = settings.store_update_url or beside

    def select(self, query: str) -> list[dict[str, Cell]]:
        with self._request("SELECT", query) as response:
            return _decode(response.read()).results.bindings

    def stream(self, query: str) -> Iterator[QuerySolution]:
        """Yields the rows of a result of any size. It asks for JSON, in which truncation can be detected."""
        with self._request("SELECT", query, _UPDATE_SECONDS) as response:
            yield from cast(QuerySolutions, parse_query_results(response, QueryResultsFormat.JSON))

    def update(self, update: str) -> None:
        with self._request("INSERT", update, _UPDATE_SECONDS) as response:
            response.read()

    @contextmanager
    def _request(self, form: str, text: str, seconds: int = _QUERY_SECONDS) -> Iterator[IO[bytes]]:
        settings = self._settings
        client = SPARQLWrapper(self._query_url, self._update_url, JSON, agent="ldserver")
        client.setMethod(POST)
        # Queries go as forms, since Virtuoso never answers one that is posted directly. Updates are posted
        # directly, since servers limit the size of forms.
        client.setRequestMethod(URLENCODED if form == "SELECT" else POSTDIRECTLY)
        client.setOnlyConneg(True)
        client.setTimeout(seconds)
        client.setCredentials(settings.store_user, settings.store_password)
        if settings.store_token:
            client.addCustomHttpHeader("Authorization", f"Bearer {settings.store_token}")
        # Avoid `setQuery`: it detects the query's form with regular expressions that take quadratic time on
        # some text that users may store.
        client.queryType, client.queryString = form, text
        try:
            with client.query().response as response:
                yield response
        except (SPARQLWrapperException, HTTPError) as error:
            raise _refusal(error) from None
        except (msgspec.DecodeError, SyntaxError):
            raise Unavailable("The record store's answer is not a whole SPARQL result in JSON.") from None
        except (OSError, HTTPException) as error:
            cause = error.reason if isinstance(error, URLError) else error
            raise Unavailable(f"The record store did not answer: {cause}. Try again shortly.") from None


def _refusal(error: SPARQLWrapperException | HTTPError) -> Unavailable:
    answer = error if isinstance(error, HTTPError) else error.__context__
    assert isinstance(answer, HTTPError)
    answer.close()
    if isinstance(error, Unauthorized) or answer.code == 403:
        return Unavailable(
            "The record store refused the credentials in LDSERVER_STORE_USER and LDSERVER_STORE_PASSWORD, "
            "or in LDSERVER_STORE_TOKEN."
        )
    if isinstance(error, EndPointNotFound) or answer.code in (405, 415):
        return Unavailable(
            f"The record store answered {answer.code}, so LDSERVER_STORE_URL or LDSERVER_STORE_UPDATE_URL "
            "is not its SPARQL endpoint."
        )
    if answer.code in (429, 502, 503, 504):
        return Unavailable(f"The record store answered {answer.code}. Try again shortly.")
    refused = RemoteStoreError(f"The record store refused the request with the status {answer.code}.")
    refused.reason = " ".join(str(error).rpartition("Response:")[2].split())[:300]
    return refused
