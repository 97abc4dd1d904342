"""Logging to standard error: one line for each event, as text on a terminal and otherwise as JSON."""

import logging
import sys
from contextvars import ContextVar
from datetime import UTC, datetime

import msgspec

from ldserver.settings import Settings

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
"""The current request's id. It is copied to the worker thread, so lines logged there include it."""

requests = logging.getLogger("ldserver.requests")


def start_logging(settings: Settings) -> None:
    """Set up logging. Libraries log only warnings and above, since httpx logs whole URLs at lower levels."""
    is_text = settings.log_format == "text" or (settings.log_format == "auto" and sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(_Text() if is_text else _Json())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("ldserver").setLevel(settings.log_level.upper())


def _details(record: logging.LogRecord) -> dict[str, object]:
    request = request_id.get()
    return {**({"request": request} if request else {}), **getattr(record, "details", {})}


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": _printable(record.getMessage()),
            **_details(record),
        }
        if record.exc_info:
            line["traceback"] = _printable(self.formatException(record.exc_info))
        return msgspec.json.encode(line).decode()


class _Text(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        details = (f"{name}={value}" for name, value in _details(record).items())
        return " ".join([self.formatTime(record), record.levelname, record.getMessage(), *details])


def _printable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
