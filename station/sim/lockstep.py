"""The bench's side of the jumping clock: it moves the time for the station, once it has all that was sent."""

import asyncio
from collections import Counter
from contextlib import suppress

from station.sim.clock import BenchClock
from station.sim.edges import Edges
from station.sim.instruments.port import Connection, Port

Ends = tuple[int, int]  # the ports of a connection: the station's, and the instrument's

_ON_ITS_WAY_S = 1.0


class Lockstep:
    """For one program. Its clock may ask to `follow` a connection, and to `jump`."""

    def __init__(self, clock: BenchClock, ports: list[Port], edges: Edges) -> None:
        self._clock, self._edges = clock, edges
        self._ports = {port.number: port for port in ports}
        self._sent_bytes: Counter[Ends] = Counter()
        self._used_ports: set[int] = set()

    def follow(self, ends: Ends) -> None:
        peer, number = ends
        if number in self._ports:
            self._ports[number].followed.add(peer)
            self._sent_bytes[peer, number] = 0
            self._used_ports.add(number)

    async def jump(self, until: float, sent: list[tuple[Ends, int | None]]) -> list[Ends]:
        """`sent` counts bytes, or has none for a connection's end. Returns those with news on its way."""
        for (peer, number), count in sent:
            if number in self._ports:
                self._sent_bytes[peer, number] += count or 0
                if not self._has_arrived(peer, number, ended=count is None):
                    await self._arrival(peer, number, ended=count is None)
        connections = self._followed()
        for (peer, number), count in sent:
            if count is None:
                del self._sent_bytes[peer, number]
        told_before = [each for each in connections if each.has_told]  # the program may have read it since
        for connection in connections:
            connection.deliver()
        self._clock.jump(until, lambda: self._edges.any_unseen or any(it.has_told for it in connections))
        await self._edges.seen()
        told = [each for each in connections if each.has_told]
        for connection in told:
            connection.has_told = False
        return [(each.peer, each.port.number) for each in told if each not in told_before]

    def close(self) -> None:
        """The program has gone, and its last words are still obeyed."""
        for connection in self._followed():
            connection.port.followed.discard(connection.peer)
            connection.port.heard(connection)
        for port in self._ports.values():
            if port.number in self._used_ports:
                port.settle()

    def _followed(self) -> list[Connection]:
        """In the rack's order, so that it does not matter which message the system carried first."""
        return [
            connection
            for port in self._ports.values()
            for peer, connection in port.connections.items()
            if peer in port.followed and (peer, port.number) in self._sent_bytes
        ]

    def _has_arrived(self, peer: int, number: int, ended: bool) -> bool:
        port = self._ports[number]
        if not (connection := port.connections.get(peer)):
            return peer not in port.followed
        has_bytes = connection.received_bytes >= self._sent_bytes[peer, number]
        return connection.is_hung_up or (has_bytes and not ended)

    async def _arrival(self, peer: int, number: int, ended: bool) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_ON_ITS_WAY_S):
                while not self._has_arrived(peer, number, ended):
                    await asyncio.sleep(0)
