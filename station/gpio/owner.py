"""The lock that gives a fixture one owner. The kernel lifts it when the owner dies."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from station.standard.errors import UserError


class FixtureInUse(UserError):
    """Another process owns the fixture, and so its instruments too."""


@contextmanager
def sole_owner(path: Path, *, create: bool = False) -> Iterator[None]:
    descriptor = os.open(path, os.O_RDONLY | (os.O_CREAT if create else 0), 0o644)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise FixtureInUse(
                "The fixture is in use by a running daemon or another station command ({path} is locked). "
                "Stop that first; on an installed station, `sudo systemctl stop mmds-station`.",
                path=path,
            ) from None
        yield
    finally:
        os.close(descriptor)
