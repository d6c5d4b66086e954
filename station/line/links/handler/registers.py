"""The Modbus register map. Each nest has a hundred addresses, in the order of the fixture file."""

import struct
from collections.abc import Sequence

from station.line.links.handler.signals import Request, Signals

NEST_SPAN = 100
SERIAL_BYTES = 64
REQUEST_AT, REQUEST_COUNT = 0, 2 + SERIAL_BYTES // 2  # start, sequence, serial
STATUS_AT, STATUS_COUNT = 50, 5 + SERIAL_BYTES // 2  # heartbeat, flags, bin, reason, sequence, serial

_TEXT = struct.Struct(f">{SERIAL_BYTES // 2}H")


def request_in(registers: Sequence[int]) -> Request:
    start, sequence, *serial = registers
    return Request(bool(start), sequence, _TEXT.pack(*serial).partition(b"\0")[0])


def status_registers(signals: Signals) -> list[int]:
    flags = sum(on << bit for bit, on in enumerate(signals.flags().values()))
    serial = _TEXT.unpack(signals.serial[:SERIAL_BYTES].ljust(SERIAL_BYTES, b"\0"))
    return [signals.beat % 2**16, flags, signals.bin, int(signals.reason), signals.sequence, *serial]


class RegisterMap:
    """Raises LookupError for an address that is not there, or not for writing, and ValueError for a value."""

    def __init__(self, nests: list[str]) -> None:
        self._nests = nests
        self.signals = dict.fromkeys(nests, Signals())  # replaced whole, so that one read is of one moment
        self._written = {nest: [0] * REQUEST_COUNT for nest in nests}
        self._heard: set[str] = set()  # a start that was never written is not known to be low

    def read(self, address: int, count: int) -> list[int]:
        signals, registers = self.signals, []
        for nest in self._nests:
            registers += _padded(self._written[nest], STATUS_AT)
            registers += _padded(status_registers(signals[nest]), NEST_SPAN - STATUS_AT)
        if address + count > len(registers):
            raise IndexError(address)
        return registers[address : address + count]

    def write(self, address: int, values: Sequence[int]) -> tuple[str, Request] | None:
        """The nest and its request, if that is new."""
        number, offset = divmod(address, NEST_SPAN)
        nest = self._nests[number]
        if offset + len(values) > REQUEST_COUNT:
            raise IndexError(address)
        before = self._written[nest]
        after = [*before[:offset], *values, *before[offset + len(values) :]]
        if after[0] not in (0, 1):
            raise ValueError(after[0])
        self._written[nest] = after
        is_new = after != before if nest in self._heard else offset == 0
        if not is_new:
            return None
        self._heard.add(nest)
        return nest, request_in(after)


def _padded(registers: list[int], count: int) -> list[int]:
    return registers + [0] * (count - len(registers))
