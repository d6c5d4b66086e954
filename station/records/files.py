"""Files that appear whole or not at all, under names that any disk accepts."""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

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


@contextmanager
def whole_file(path: Path, synced: bool = True) -> Iterator[BinaryIO]:
    """What is written takes the path's place only if the block ends well."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("xb") as stream:
            with suppress(OSError):  # there is no older file, or the disk has no permissions
                partial.chmod(path.stat().st_mode)
            yield stream
        if synced:
            sync(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
