"""Logging to standard error: JSON lines for a log collector, or plain text on a terminal."""

import json
import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

from app.settings import Settings

_CONTEXT: ContextVar[Mapping[str, object]] = ContextVar("ids")
_BUILT_IN = {*vars(logging.makeLogRecord({})), "message", "color_message"}
_VERBOSE_LOGGERS = ("alembic", "numba", "procrastinate", "uvicorn")


@contextmanager
def log_context(**ids: object) -> Iterator[None]:
    """Add these fields to every line that is logged inside the `with` block."""
    token = _CONTEXT.set({**_CONTEXT.get({}), **ids})
    try:
        yield
    finally:
        _CONTEXT.reset(token)


def start_logging(settings: Settings) -> None:
    """Configure the root logger with the level and the format of the settings."""
    plain = sys.stderr.isatty() if settings.log_format == "auto" else settings.log_format == "text"
    handler = logging.StreamHandler()
    handler.setFormatter(_TextFormatter() if plain else _JsonFormatter())
    logging.basicConfig(level=settings.log_level, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in _VERBOSE_LOGGERS:
        logging.getLogger(name).setLevel(logging.WARNING)


def _fields(record: logging.LogRecord) -> dict[str, object]:
    extra = {name: value for name, value in vars(record).items() if name not in _BUILT_IN}
    return {
        name: value for name, value in {**_CONTEXT.get({}), **extra}.items() if value is not None
    }


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "pid": record.process,
            "message": record.getMessage(),
        } | _fields(record)
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


class _TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        fields = (
            f"{name}={json.dumps(value, default=str)}" for name, value in _fields(record).items()
        )
        clock = self.formatTime(record, "%H:%M:%S")
        return " ".join([clock, f"{record.levelname:7}", record.message, *fields])
