"""An instrument's socket: messages in order, replies on time, and the faults of a link."""

import asyncio
import logging
import math
from collections import deque
from collections.abc import Callable, Generator
from typing import NamedTuple, cast

from station.sim.instruments import scpi
from station.sim.instruments.instrument import Instrument
from station.sim.instruments.timing import OPEN_ENDED, Unfinished

MESSAGE_S = 0.001
BYTE_S = 1e-6
POLL_S = 0.005
LONG_WAIT_S = 0.02
LONGEST_OPEN_WAIT_S = 600.0  # a trigger may never come
LONGEST_MESSAGE_BYTES = 1 << 20
LONGEST_SPELL_S = 3.0
RUBBISH = b"\xff\xfe~"

Work = Generator[float, None, None]  # it yields each moment that it must wait for

log = logging.getLogger(__name__)


class Connection(asyncio.Protocol):
    """The event loop turns Nagle's algorithm off."""

    def __init__(self, port: "Port") -> None:
        self.port = port
        self.ended = False
        self.has_told = False  # the other end has news that it may be waiting for
        self.received_bytes = 0
        self.has_spoken = self.is_hung_up = False
        self._unread = b""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self.peer: int = (transport.get_extra_info("peername") or (None, 0))[1]
        self.port.connections[self.peer] = self

    def data_received(self, data: bytes) -> None:
        self.received_bytes += len(data)
        self._unread += data
        self.port.heard(self)

    def eof_received(self) -> bool:
        self.is_hung_up = True
        self.port.heard(self)
        return True

    def connection_lost(self, error: Exception | None) -> None:
        self.eof_received()

    def deliver(self) -> None:
        """What has come so far arrives now, by the bench's time."""
        *messages, self._unread = self._unread.split(b"\n")
        for message in messages:
            if message.strip():
                self.port.receive(self, message.decode("ascii", "replace"))
        if len(self._unread) > LONGEST_MESSAGE_BYTES:
            self.drop()
        if self.is_hung_up and self.port.connections.get(self.peer) is self:
            self.ended = True
            self.port.part_with(self)

    def send(self, data: bytes) -> None:
        if not self.transport.is_closing():
            self.has_told = True
            self.transport.write(data)

    def drop(self) -> None:
        self.has_told = self.ended = True
        self.transport.abort()


class Message(NamedTuple):
    connection: Connection
    text: str | None  # none: the connection has ended
    arrival: float


class Port:
    def __init__(self, instrument: Instrument, number: int, on_message: Callable[["Port"], None]) -> None:
        self.instrument = instrument
        self.number = number
        self.messages = 0
        self.connections: dict[int, Connection] = {}  # by the other end's port
        self.followed: set[int] = set()  # those whose other end has the bench's clock, and says when to jump
        self.faults: dict[str, float] = {}  # when each ends
        self.spell_s = min(1.5 * instrument.settings.timeout_s, LONGEST_SPELL_S)
        self._clock, self._on_message = instrument.clock, on_message
        self._inbox: deque[Message] = deque()  # the first is the one in hand
        self._work: Work | None = None
        self._server: asyncio.Server | None = None

    async def open(self) -> None:
        self._server = await asyncio.get_running_loop().create_server(
            lambda: Connection(self), "127.0.0.1", self.number, reuse_address=True
        )

    def close(self) -> None:
        if self._server:
            self._server.close()
        self.drop_connections()

    def suffers(self, fault: str) -> bool:
        return self.faults.get(fault, 0) > self._clock.now()

    def drop_connections(self) -> None:
        for connection in list(self.connections.values()):
            connection.drop()

    def power_cycle(self) -> None:
        self.drop_connections()
        self._inbox.clear()
        self._work = None
        self.instrument.power_on()

    def heard(self, connection: Connection) -> None:
        """A program that knows nothing of a jumping clock gets its answers at once."""
        if connection.peer not in self.followed:
            connection.deliver()
            self._clock.jump(math.inf, lambda: not self._inbox or self.instrument.done_at == OPEN_ENDED)
            self._clock.jump(self._clock.now() + LONGEST_OPEN_WAIT_S, lambda: not self._inbox)
            if connection.is_hung_up:
                self.settle()

    def settle(self) -> None:
        """Nobody is left to wait for a last command, such as the one that turns an output off."""
        self._clock.jump(min(self.instrument.done_at, self._clock.now() + LONG_WAIT_S))

    def receive(self, connection: Connection, text: str) -> None:
        is_new, connection.has_spoken = not connection.has_spoken, True
        if is_new and (self.suffers("reboot") or self.suffers("unplug")):
            connection.drop()
        self.messages += 1
        self._on_message(self)
        if not connection.ended and not self.suffers("unplug"):
            self._queue(Message(connection, text, self._clock.now()))

    def part_with(self, connection: Connection) -> None:
        """Its messages are still obeyed. But a long wait ends, though the operation behind it goes on."""
        del self.connections[connection.peer]
        self.followed.discard(connection.peer)
        if self._inbox and self._inbox[0].connection is connection and self._gives_up(connection):
            self._inbox.popleft()
            self._work = None
        self._queue(Message(connection, None, self._clock.now()))

    def _queue(self, message: Message) -> None:
        self._inbox.append(message)
        if self._work is None:
            self._work = self._obey_all()
            self._resume(self._work)

    def _resume(self, work: Work) -> None:
        if work is self._work and (moment := next(work, None)) is not None:
            self._clock.at(moment, lambda: self._resume(work))

    def _obey_all(self) -> Work:
        while self._inbox:
            connection, text, arrival = self._inbox[0]
            try:
                if text is None:
                    connection.transport.close()
                else:
                    yield from self._obey(connection, text, arrival)
            except Exception:
                log.exception("The simulated %s failed on %.200r", self.instrument.role, text)
                connection.drop()
            self._inbox.popleft()
        self._work = None

    def _obey(self, connection: Connection, text: str, arrival: float) -> Work:
        """Modelled time runs from the arrival, so the simulator's own delays do not add up."""
        instrument, fields = self.instrument, []
        instrument.now = instrument.after(
            instrument.figure("message", MESSAGE_S), max(arrival, instrument.now)
        )
        for header, arguments in list(scpi.commands(text)):
            if self._gives_up(connection):
                return
            yield instrument.now
            try:
                field = instrument.execute(header, arguments)
            except Unfinished as unfinished:
                while instrument.done_at == OPEN_ENDED and not connection.ended:
                    yield self._clock.now() + POLL_S
                instrument.finish()
                if self._gives_up(connection):
                    return
                yield instrument.now
                field = instrument.answer(header, unfinished.rest)
            if field is not None:
                fields.append(field.encode() if isinstance(field, str) else field)
        if fields:
            yield from self._reply(connection, instrument.between_replies.join(fields) + b"\n")

    def _gives_up(self, connection: Connection) -> bool:
        if gives_up := connection.ended and self.instrument.now - self._clock.now() > LONG_WAIT_S:
            self.instrument.now = self._clock.now()
        return gives_up

    def _reply(self, connection: Connection, reply: bytes) -> Work:
        instrument = self.instrument
        instrument.now = instrument.after(instrument.figure("byte", BYTE_S) * len(reply))
        if self.suffers("slow"):
            instrument.now += self.spell_s / 6
        if self.faults.pop("late_reply", None):
            instrument.now += 1.5 * instrument.settings.timeout_s
        if self.faults.pop("garbled_reply", None):
            reply = RUBBISH + reply[1:]
        if self._gives_up(connection):
            return
        yield instrument.now
        if self.suffers("silent") or self.suffers("unplug"):
            return
        if self.faults.pop("split_reply", None):
            connection.send(reply[: len(reply) // 2])
            reply = reply[len(reply) // 2 :]
            yield self._clock.now() + self.spell_s / 30
        connection.send(reply)
