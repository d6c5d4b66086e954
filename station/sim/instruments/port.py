"""An instrument's socket: messages in order, replies on time, and the faults of a link."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import cast

from station.sim.instruments import scpi
from station.sim.instruments.instrument import Instrument
from station.sim.instruments.timing import OPEN_ENDED, Unfinished

MESSAGE_S = 0.001
BYTE_S = 1e-6
BULK_BYTE_S = 1e-7
POLL_S = 0.0005
LONGEST_MESSAGE_BYTES = 1 << 20
LONGEST_SPELL_S = 3.0
RUBBISH = b"\xff\xfe~"

log = logging.getLogger(__name__)


class Connection(asyncio.Protocol):
    """The event loop turns Nagle's algorithm off."""

    def __init__(self, port: "Port") -> None:
        self.port = port
        self.ended = False
        self._unread = b""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self.port.connections.add(self)
        if self.port.suffers("reboot") or self.port.suffers("unplug"):
            self.drop()

    def data_received(self, data: bytes) -> None:
        arrival = time.monotonic()
        *messages, self._unread = (self._unread + data).split(b"\n")
        for message in messages:
            if message.strip():
                self.port.receive(self, message.decode("ascii", "replace"), arrival)
        if len(self._unread) > LONGEST_MESSAGE_BYTES:
            self.drop()

    def eof_received(self) -> bool:
        self.ended = True
        self.port.inbox.put_nowait((self, None, 0.0))  # it is closed after the messages before it
        return True

    def connection_lost(self, error: Exception | None) -> None:
        self.ended = True
        self.port.connections.discard(self)

    def send(self, data: bytes) -> None:
        if not self.transport.is_closing():
            self.transport.write(data)

    def drop(self) -> None:
        self.ended = True
        self.transport.abort()


class Port:
    def __init__(self, instrument: Instrument, number: int, on_message: Callable[["Port"], None]) -> None:
        self.instrument = instrument
        self.number = number
        self.messages = 0
        self.connections: set[Connection] = set()
        self.inbox: asyncio.Queue[tuple[Connection, str | None, float]] = asyncio.Queue()
        self.faults: dict[str, float] = {}  # when each ends
        self.spell_s = min(1.5 * instrument.settings.timeout_s, LONGEST_SPELL_S)
        self._on_message = on_message
        self._power_cycles = 0
        self._running: tuple[asyncio.Server, asyncio.Task[None]] | None = None

    async def open(self) -> None:
        loop = asyncio.get_running_loop()
        server = await loop.create_server(
            lambda: Connection(self), "127.0.0.1", self.number, reuse_address=True
        )
        self._running = server, loop.create_task(self._work())

    async def close(self) -> None:
        if self._running:
            (server, worker), self._running = self._running, None
            server.close()
            self.drop_connections()
            worker.cancel()
            with suppress(asyncio.CancelledError):
                await worker

    def suffers(self, fault: str) -> bool:
        return self.faults.get(fault, 0) > time.monotonic()

    def drop_connections(self) -> None:
        for connection in list(self.connections):
            connection.drop()

    def power_cycle(self) -> None:
        self._power_cycles += 1
        self.drop_connections()
        while not self.inbox.empty():
            self.inbox.get_nowait()
        self.instrument.power_on()

    def receive(self, connection: Connection, message: str, arrival: float) -> None:
        self.messages += 1
        self._on_message(self)
        if not connection.ended and not self.suffers("unplug"):
            self.inbox.put_nowait((connection, message, arrival))

    async def _work(self) -> None:
        while True:
            connection, message, arrival = await self.inbox.get()
            if message is None:
                connection.transport.close()
                continue
            try:
                await self._obey(connection, message, arrival)
            except Exception:
                log.exception("The simulated %s failed on %r", self.instrument.role, message[:200])
                connection.drop()

    async def _obey(self, connection: Connection, message: str, arrival: float) -> None:
        """Modelled time runs from the arrival, so the simulator's own delays do not add up."""
        instrument, power_cycles = self.instrument, self._power_cycles
        instrument.now = instrument.after(
            instrument.figure("message", MESSAGE_S), max(arrival, instrument.now)
        )
        fields = []
        for header, arguments in list(scpi.commands(message)):
            if not await self._catch_up(connection) or power_cycles != self._power_cycles:
                return
            try:
                field = instrument.execute(header, arguments)
            except Unfinished as unfinished:
                if not await self._see_out(connection) or power_cycles != self._power_cycles:
                    return
                field = instrument.answer(header, unfinished.rest)
            if field is not None:
                fields.append(field.encode() if isinstance(field, str) else field)
        if fields:
            await self._reply(connection, b";".join(fields) + b"\n")

    async def _see_out(self, connection: Connection) -> bool:
        """Wait for the instrument's operations to end."""
        while self.instrument.done_at == OPEN_ENDED:
            if connection.ended:
                return False
            await asyncio.sleep(POLL_S)
        self.instrument.finish()
        return await self._catch_up(connection)

    async def _catch_up(self, connection: Connection) -> bool:
        """A long wait ends with its connection, though the operation behind it goes on."""
        if await self.instrument.clock.reach(self.instrument.now, lambda: connection.ended):
            return True
        self.instrument.now = time.monotonic()
        return False

    async def _reply(self, connection: Connection, reply: bytes) -> None:
        instrument, timeout_s = self.instrument, self.instrument.settings.timeout_s
        bulk, instrument.bulk_bytes = min(instrument.bulk_bytes, len(reply)), 0
        sending_s = BYTE_S * (len(reply) - bulk) + BULK_BYTE_S * bulk
        instrument.now = instrument.after(instrument.figure("byte", 1.0) * sending_s)
        if self.suffers("slow"):
            instrument.now += self.spell_s / 6
        if self.faults.pop("late_reply", None):
            instrument.now += 1.5 * timeout_s
        if self.faults.pop("garbled_reply", None):
            reply = RUBBISH + reply[1:]
        if not await self._catch_up(connection) or self.suffers("silent") or self.suffers("unplug"):
            return
        if self.faults.pop("split_reply", None):
            connection.send(reply[: len(reply) // 2])
            reply = reply[len(reply) // 2 :]
            await asyncio.sleep(self.spell_s / 30)
        connection.send(reply)
