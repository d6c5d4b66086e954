"""A log of every SCPI message and reply, to send with a bug report."""

import logging
from contextlib import suppress
from datetime import UTC, datetime
from logging.handlers import RotatingFileHandler
from pathlib import Path

from station.instruments.replies import Field

LONGEST_FIELD = 2000

log = logging.getLogger(__name__)


class _File(RotatingFileHandler):
    warned = False

    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk costs the transcript, and neither the test nor a flood in the journal."""
        if not self.warned:
            self.warned = True
            log.warning("The transcript %s cannot be written", self.baseFilename)


class Transcript:
    """Shared by all links. It keeps `path` and two older files, each of at most `max_bytes`."""

    def __init__(self, path: Path, max_bytes: int = 5_000_000) -> None:
        self._file = _File(path, maxBytes=max_bytes, backupCount=2, encoding="ascii", delay=True)

    def sent(self, role: str, message: str) -> None:
        self._write(role, f"> {message}")

    def received(self, role: str, fields: list[Field], after_s: float) -> None:
        self._write(role, f"< {';'.join(map(_shown, fields))}  [{1000 * after_s:.1f} ms]")

    def note(self, role: str, event: str) -> None:
        self._write(role, f"! {event}")

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()

    def _write(self, role: str, text: str) -> None:
        now = datetime.now(UTC).isoformat(timespec="microseconds")
        line = f"{now} {role:<16} {text.encode('unicode_escape').decode()}"
        self._file.handle(logging.makeLogRecord({"msg": line}))


def _shown(field: Field) -> str:
    if isinstance(field, bytes):
        return f"<block of {len(field)} bytes>"
    return (
        field if len(field) <= LONGEST_FIELD else f"{field[:LONGEST_FIELD]}<{len(field)} characters in all>"
    )
