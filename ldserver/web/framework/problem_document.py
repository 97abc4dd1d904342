"""The body of an error reply (RFC 9457)."""

from collections.abc import Mapping
from http import HTTPStatus

PROBLEM_JSON = "application/problem+json"

_TITLES = {414: "URI Too Long"}
"""RFC 9110's phrase, which Python has only from 3.13."""


def problem_document(
    status: int, code: str, detail: str, extra: Mapping[str, object] | None = None
) -> dict[str, object]:
    title = _TITLES.get(status) or HTTPStatus(status).phrase
    return {
        "type": "about:blank",
        "title": title,
        "status": status,
        "detail": detail,
        "code": code,
        **(extra or {}),
    }
