"""Edges of the fixture's contacts, pushed to the processes that watch their pins."""

import asyncio
from dataclasses import dataclass

from station.sim.world import World

_HANGS_AFTER_S = 2.0  # a watcher that takes longer is not waited for


@dataclass(eq=False)
class _Watcher:
    pin: int
    level: bool | None
    writer: asyncio.StreamWriter
    unseen: int = 0


class Edges:
    def __init__(self, world: World) -> None:
        self._world = world
        self._watchers: list[_Watcher] = []
        self._progress = asyncio.Event()
        world.watch(self._push)

    async def serve(self, pin: int, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """The watcher sends a line for each edge that it has handled."""
        self._watchers.append(watcher := _Watcher(pin, self._world.inputs().get(pin), writer))
        try:
            while await reader.readline():
                watcher.unseen = max(watcher.unseen - 1, 0)
                self._progress.set()
        finally:
            self._watchers.remove(watcher)
            self._progress.set()

    @property
    def any_unseen(self) -> bool:
        return any(watcher.unseen for watcher in self._watchers)

    async def seen(self) -> None:
        if not self.any_unseen:
            return
        try:
            async with asyncio.timeout(_HANGS_AFTER_S):
                while self.any_unseen:
                    self._progress.clear()
                    await self._progress.wait()
        except TimeoutError:  # or the time, which stops for each edge, would never move again
            for watcher in self._watchers:
                watcher.unseen = 0

    def _push(self) -> None:
        levels = self._world.inputs() if self._watchers else {}
        for watcher in self._watchers:
            if (level := levels.get(watcher.pin)) != watcher.level:
                watcher.level = level
                watcher.unseen += 1
                watcher.writer.write(b"1\n" if level else b"0\n")
