"""A serial scanner: a pseudo-terminal, and a link to it where the station looks for the port."""

import asyncio
import os
import tty
from pathlib import Path

_UNPLUGGED_S = 0.3
_DRAIN_S = 0.005
_DRAIN_TRIES = 100


class Scanner:
    def __init__(self, port: Path, nest: str | None) -> None:
        self.nest = nest
        self._port = port
        self._ends: tuple[int, int] | None = None
        self._replugging: asyncio.TimerHandle | None = None
        left_by_a_bench = port.is_symlink() and str(port.readlink()).startswith(("/dev/pts/", "/dev/ttys"))
        if port.is_relative_to("/dev") or (os.path.lexists(port) and not left_by_a_bench):
            raise ValueError(
                f"station.toml: scanners.port: the simulated scanner cannot take the place of {port}. "
                'Give a new name in the folder, such as "scanner-A".'
            )

    @property
    def plugged(self) -> bool:
        return self._ends is not None

    def plug(self) -> None:
        if self._replugging:
            self._replugging.cancel()
        if not self._ends:
            self._ends = ours, theirs = os.openpty()
            tty.setraw(theirs)
            os.set_blocking(ours, False)
            self._port.parent.mkdir(parents=True, exist_ok=True)
            self._port.unlink(missing_ok=True)
            self._port.symlink_to(os.ttyname(theirs))

    def unplug(self) -> None:
        if self._replugging:
            self._replugging.cancel()
        if self._ends:
            self._port.unlink(missing_ok=True)
            for end in self._ends:
                os.close(end)
            self._ends = None

    def replug(self) -> None:
        self.unplug()
        self._replugging = asyncio.get_running_loop().call_later(_UNPLUGGED_S, self.plug)

    async def send(self, sent: bytes) -> None:
        """What nobody reads is lost."""
        tries = _DRAIN_TRIES
        while sent and tries and self._ends:
            try:
                sent = sent[os.write(self._ends[0], sent) :]
            except BlockingIOError:
                tries -= 1
                await asyncio.sleep(_DRAIN_S)
