"""Names that any disk accepts, syncing, and owners."""

import os
import re
from contextlib import suppress
from pathlib import Path

_LONGEST_PART_BYTES = 80


def safe_name(text: str) -> str:
    """Scanned or typed text as a part of a file's name: no separator, no dot, and no leading dash."""
    name = re.sub(r"[^\w-]|^-", "_", text) or "_"
    return name.encode()[:_LONGEST_PART_BYTES].decode(errors="ignore")


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def chown_like(path: Path, like: Path) -> None:
    if os.geteuid() == 0:
        with suppress(OSError):
            os.chown(path, like.stat().st_uid, like.stat().st_gid)
