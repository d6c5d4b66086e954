"""An MCP23017 as its bus sees it: 22 registers behind an address pointer. Its interrupts are left out."""

from collections.abc import Callable, Iterator

_NAMES = ("IODIR", "IPOL", "GPINTEN", "DEFVAL", "INTCON", "IOCON", "GPPU", "INTF", "INTCAP", "GPIO", "OLAT")
_READ_ONLY = ("INTF", "INTCAP")
_BANK, _SEQOP = 0x80, 0x20  # of IOCON

Register = tuple[str, int]  # a name, and the port: 0 is A


class Expander:
    """`drive(pin, level)` is told of each output, and `outside(pin)` gives what else holds a pin."""

    def __init__(
        self, name: str, drive: Callable[[str, bool | None], None], outside: Callable[[str], bool | None]
    ) -> None:
        self.plugged = True  # to the bus; without it the chip has its supply still, and keeps its outputs
        self._name, self._drive, self._outside = name, drive, outside
        self._held_in_reset = False
        self.reset()

    @property
    def answers(self) -> bool:
        return self.plugged and not self._held_in_reset

    def reset(self) -> None:
        self._registers = {(name, port): 0xFF if name == "IODIR" else 0 for name in _NAMES for port in (0, 1)}
        self._show()

    def hold_in_reset(self, held: bool) -> None:
        self._held_in_reset = held
        if held:
            self.reset()

    def write(self, address: int, data: list[int]) -> None:
        for value, register in zip(data, self._from(address), strict=False):
            name, port = register or ("INTF", 0)
            if name == "IOCON":  # one register at two addresses
                self._registers["IOCON", 0] = self._registers["IOCON", 1] = value & 0xFE
            elif name not in _READ_ONLY:
                self._registers["OLAT" if name == "GPIO" else name, port] = value
            self._show()

    def read(self, address: int, count: int) -> list[int]:
        registers = self._from(address)
        return [self._value(next(registers)) for _ in range(count)]

    def _from(self, address: int) -> Iterator[Register | None]:
        while True:
            iocon = self._registers["IOCON", 0]
            index, port = (address & 0x0F, address >> 4) if iocon & _BANK else divmod(address, 2)
            yield (_NAMES[index], port) if index < len(_NAMES) and port < 2 else None
            if not iocon & _SEQOP:
                address = 0 if (index, port) == (len(_NAMES) - 1, 1) else address + 1
            elif not iocon & _BANK:
                address ^= 1

    def _value(self, register: Register | None) -> int:
        if register and register[0] == "GPIO":
            return sum(self._level(register[1], bit) << bit for bit in range(8))
        return self._registers[register] if register else 0

    def _level(self, port: int, bit: int) -> bool:
        if not self._bit("IODIR", port, bit):
            return self._bit("OLAT", port, bit)
        outside = self._outside(self._pin(port, bit))
        level = self._bit("GPPU", port, bit) if outside is None else outside  # a floating pin reads low
        return level != self._bit("IPOL", port, bit)

    def _show(self) -> None:
        for port in (0, 1):
            for bit in range(8):
                level = None if self._bit("IODIR", port, bit) else self._bit("OLAT", port, bit)
                self._drive(self._pin(port, bit), level)

    def _bit(self, name: str, port: int, bit: int) -> bool:
        return bool(self._registers[name, port] >> bit & 1)

    def _pin(self, port: int, bit: int) -> str:
        return f"{self._name}.GP{'AB'[port]}{bit}"
