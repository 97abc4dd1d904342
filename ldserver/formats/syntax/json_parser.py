"""Lossless JSON parsing and writing: `1.50` stays `1.50`, and a repeated key keeps all its values."""

import json
import re
from decimal import Decimal
from typing import Any

import msgspec

from ldserver.model.errors import TooLarge, Unreadable
from ldserver.model.limits import MAX_DEPTH
from ldserver.model.messages import encode_message

dump_json = msgspec.json.Encoder(decimal_format="number", enc_hook=encode_message).encode

_TOO_DEEP = f"The JSON is nested deeper than the limit of {MAX_DEPTH} levels."


def parse_json(text: str) -> Any:
    try:
        data = json.loads(
            text, parse_float=Decimal, parse_constant=str, object_pairs_hook=_object, strict=False
        )
        if re.search(r"\\u[dD][89a-fA-F]", text):
            dump_json(data)
    except json.JSONDecodeError as error:
        raise Unreadable(
            f"The JSON is broken at line {error.lineno}, column {error.colno}: {error.msg}."
        ) from None
    except RecursionError:
        raise TooLarge(_TOO_DEEP) from None
    except UnicodeEncodeError:
        raise Unreadable(
            "The JSON has a \\u escape that is half of a character (a lone surrogate)."
        ) from None
    except (ValueError, ArithmeticError):
        raise Unreadable("The JSON has a number that is too large to read.") from None
    _check_depth(data)
    return data


def as_list(data: Any) -> list[Any]:
    """Return the data as a list: null becomes an empty list, and a single value a list of one."""
    return [] if data is None else data if isinstance(data, list) else [data]


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Build an object from its pairs, and collect the differing values of a repeated key in a list."""
    merged = dict(pairs)
    if len(merged) < len(pairs):
        grouped: dict[str, list[Any]] = {}
        for key, value in pairs:
            grouped.setdefault(key, []).append(value)
        for key, values in grouped.items():
            if any(value != values[0] for value in values):
                merged[key] = [item for value in values for item in as_list(value)]
    return merged


def _check_depth(data: Any) -> None:
    level = [data]
    for _ in range(MAX_DEPTH + 1):
        containers = [item for item in level if isinstance(item, dict | list)]
        if not containers:
            return
        level = [
            child for item in containers for child in (item.values() if isinstance(item, dict) else item)
        ]
    raise TooLarge(_TOO_DEEP)
