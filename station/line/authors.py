"""Who made a change, as far as the computer can tell."""

import getpass
import os
from collections.abc import Sequence
from pathlib import Path


def user_name() -> str:
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        return f"user {os.getuid()}"


def owner_of(files: Sequence[Path]) -> str | None:
    """Of the one that was saved last. An editor may keep the old owner, so the words claim no more."""
    try:
        newest = max(files, key=lambda file: file.stat().st_mtime_ns)
        return f"{newest.owner()} (owner of {newest.name})"
    except (KeyError, OSError, ValueError):
        return None
