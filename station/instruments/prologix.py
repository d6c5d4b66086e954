"""Instruments on the GPIB of a Prologix adapter, which they share.

pyvisa-py opens the adapter. Its read is left out: that asks once and waits 50 ms, so it loses a slow reply.
"""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pyvisa.rname import GPIBInstr

from station.instruments import replies
from station.instruments.roles import InstrumentFault
from station.instruments.wire import Wire

READ_MS = 50  # the adapter gives up a read after so long a silence, and the bus is free again
SILENCE_S = 0.1  # by then it has
SETUP = (
    "++savecfg 0",  # or each change of address would wear its EEPROM
    f"++read_tmo_ms {READ_MS}",
    "++eos 2",  # a line feed after each command, for instruments that ignore EOI
    "++eot_enable 1",  # and after each reply, for those that send only EOI
    "++eot_char 10",
)
FIRST_SECONDARY = 96
_SPECIAL = re.compile(rb"[\x1b\r\n+]")

_adapters: dict[str, "Adapter"] = {}
_opening = threading.Lock()


class Adapter:
    """One connection, since it takes no second. After a failure it serves nobody, and is opened anew."""

    def __init__(self, wire: Wire, timeout_s: float) -> None:
        self.users = 0
        self.is_open = True
        self._wire, self._timeout_s = wire, timeout_s
        self._queue, self._bus = threading.Lock(), threading.Lock()
        self._address = ""
        with self._turn():
            self._command(*SETUP)
            self._hear(lambda _: False, SILENCE_S)  # older firmware complains of a command that it lacks
            self._version = self._ask_version(b"\n")

    def write(self, address: str, line: bytes) -> None:
        with self._turn():
            self._select(address)
            self._send(line + b"\n")

    def read(self, address: str, is_whole: Callable[[bytes], bool]) -> bytes:
        """What the instrument has to say by now. The adapter's version marks the end of that."""
        with self._turn():
            self._select(address)
            self._command("++read eoi")
            heard = self._hear(is_whole, SILENCE_S)
            return heard + self._ask_version(self._version).removesuffix(self._version)

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._wire.close()

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with self._queue:  # so that one who polls cannot keep the bus from one who waits
            self._bus.acquire()
        try:
            if not self.is_open:
                raise ConnectionError("its adapter was lost")
            yield
        except BaseException:
            self.close()
            raise
        finally:
            self._bus.release()

    def _select(self, address: str) -> None:
        if address != self._address:
            self._command(f"++addr {address}")
            self._address = address

    def _ask_version(self, ending: bytes) -> bytes:
        self._command("++ver")
        heard = self._hear(lambda data: data.endswith(ending), self._timeout_s)
        if not heard.endswith(ending):
            raise TimeoutError("no Prologix adapter answers")
        return heard

    def _command(self, *commands: str) -> None:
        self._send("".join(f"{command}\n" for command in commands).encode())

    def _send(self, data: bytes) -> None:
        while data:
            if not (count := self._wire.send(data, self._timeout_s) or self._wire.send(data, 0)):
                raise TimeoutError("its adapter takes no commands")
            data = data[count:]

    def _hear(self, is_whole: Callable[[bytes], bool], silence_s: float) -> bytes:
        heard = b""
        while not is_whole(heard) and (more := self._wire.receive(silence_s)):
            if len(heard := heard + more) > replies.LONGEST_BYTES:
                raise ConnectionError("its adapter never stops sending")
        return heard


class PrologixWire:
    def __init__(self, name: GPIBInstr, adapter: str, connect: Callable[[], Wire], timeout_s: float) -> None:
        self._address = name.primary_address
        if name.secondary_address:
            self._address += f" {FIRST_SECONDARY + int(name.secondary_address)}"
        self._reply: bytes | None = None  # so far, while one is due
        with _opening:
            if not (adapter in _adapters and _adapters[adapter].is_open):
                _adapters[adapter] = Adapter(connect(), timeout_s)
            self._adapter = _adapters[adapter]
            self._adapter.users += 1
        self._adapter.write(self._address, b"++clr")  # ends what an earlier connection left pending

    def send(self, data: bytes, wait_s: float) -> int:
        self._adapter.write(self._address, _SPECIAL.sub(b"\x1b\\g<0>", data.removesuffix(b"\n")))
        return len(data)

    def expect(self, within_s: float) -> None:
        self._reply = b""

    def receive(self, wait_s: float) -> bytes:
        if (before := self._reply) is None:
            return b""
        data = self._adapter.read(self._address, lambda more: _is_whole(before + more))
        self._reply = None if _is_whole(before + data) else before + data
        return data

    def close(self) -> None:
        with _opening:
            self._adapter.users -= 1
            if not self._adapter.users:
                self._adapter.close()


def _is_whole(reply: bytes) -> bool:
    try:
        return b"\n" in reply and replies.split(reply) is not None
    except InstrumentFault:  # the channel will say so, and the others keep their adapter
        return True
