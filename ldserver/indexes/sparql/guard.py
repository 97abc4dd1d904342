"""Detects the SERVICE and FROM keywords in a query. This parses users' SPARQL, so it runs only in a worker.

`SERVICE` makes Oxigraph send requests, and cannot be turned off. A regular expression or a second tokeniser
could disagree with the real parser (`sErViCe<…>` and `SERVICEx:y{` are both calls), so the real parser
decides: the guard misspells every occurrence of the word and parses the result. A misspelling is harmless in
a variable, string, IRI or comment, so if the query still parses, no occurrence was the keyword.
"""

import re
import secrets

from ldserver.indexes.sparql.syntax_errors import explain, parse_error, position
from ldserver.model.errors import Unreadable

_UPDATE = re.compile(r"^\s*(insert|delete|load|clear|drop|create|add|move|copy|with)\b", re.I | re.M)


def check(query: str, base_iri: str) -> None:
    """Refuses a query that calls a service, without running it."""
    if _error_when_misspelled(query, "service", base_iri):
        # A stray character at the end keeps the real query from ever being run.
        error = parse_error(query + "\n\0", base_iri)
        assert error
        end = (query.count("\n") + 2, 1)
        if position(error) < end:
            raise syntax_problem(query, base_iri)
        unfinished = position(parse_error(_misspell(query, "service") + "\n\0", base_iri) or error) >= end
        if unfinished:
            raise syntax_problem(query, base_iri)
        raise Unreadable("SERVICE is refused: this endpoint never calls another.")


def has_from_clause(query: str, base_iri: str) -> bool:
    """Whether a query that has passed `check` has a FROM clause."""
    return _error_when_misspelled(query, "from", base_iri) is not None


def syntax_problem(query: str, base_iri: str) -> Unreadable:
    """Returns the error for a query that does not parse."""
    if _UPDATE.search(query) and not re.search(r"\b(select|ask|construct|describe)\b", query, re.I):
        return Unreadable("Updates are refused: this endpoint is read-only.")
    return explain(query, base_iri)


def _error_when_misspelled(query: str, keyword: str, base_iri: str) -> SyntaxError | None:
    misspelled = _misspell(query, keyword)
    return parse_error(misspelled, base_iri) if misspelled != query else None


def _misspell(query: str, keyword: str) -> str:
    """Inserts random letters into each occurrence of the keyword.

    They are random so that a query cannot declare a prefix that only its misspelled form would use.
    """
    noise = "x" + secrets.token_hex(8)
    return re.sub(keyword, lambda match: match[0][:2] + noise + match[0][2:], query, flags=re.I)
