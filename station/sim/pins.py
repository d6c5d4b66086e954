"""A gpiozero pin factory whose pins are the simulated bench's. They keep their levels when it is gone."""

import errno
import logging
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from threading import Thread
from typing import Any

from gpiozero import Factory, Pin

from station.clock import REAL_TIME
from station.sim.jumping_clock import JumpingClock
from station.sim.wire import Wire

OnEdge = Callable[[float, int], object]

log = logging.getLogger(__name__)


class BenchFactory(Factory):  # type: ignore[misc]
    def __init__(self, socket: Path) -> None:
        super().__init__()
        self.pins: dict[int, BenchPin] = {}
        self.wire = Wire(socket)
        self._socket = socket
        self._other_wires: list[Wire] = []
        time_file = self.wire.ask("time_file")
        self.clock = JumpingClock(self._other_wire(), Path(time_file)) if time_file else REAL_TIME

    def pin(self, name: int | str) -> "BenchPin":
        number = int(str(name).removeprefix("GPIO"))
        return self.pins.setdefault(number, BenchPin(self, number))

    def i2c_bus(self, number: int) -> "BenchBus":
        return BenchBus(self.wire, number)

    def edges_of(self, number: int) -> Wire:
        """A connection of its own, so that an edge's callback is free to use the pins."""
        wire = self._other_wire()
        wire.ask("watch", pin=number)
        wire.wait_for_ever()
        return wire

    def _other_wire(self) -> Wire:
        self._other_wires.append(Wire(self._socket))
        return self._other_wires[-1]

    def close(self) -> None:
        for wire in self._other_wires:
            wire.hang_up()
        self.wire.close()

    def ticks(self) -> float:
        return self.clock.now()

    def ticks_diff(self, later: float, earlier: float) -> float:
        return later - earlier


class BenchBus:
    """The bench's I²C bus, with smbus2's methods and errors."""

    def __init__(self, wire: Wire, number: int) -> None:
        self._wire, self._number = wire, number

    def read_i2c_block_data(self, address: int, register: int, length: int) -> list[int]:
        return list(self._transfer("i2c_read", address=address, register=register, count=length))

    def write_i2c_block_data(self, address: int, register: int, data: list[int]) -> None:
        self._transfer("i2c_write", address=address, register=register, data=data)

    def close(self) -> None: ...

    def _transfer(self, request: str, **arguments: object) -> Any:
        try:
            return self._wire.ask(request, bus=self._number, **arguments)
        except ValueError as error:
            raise OSError(errno.EIO, str(error)) from None


class BenchPin(Pin):  # type: ignore[misc]
    def __init__(self, factory: BenchFactory, number: int) -> None:
        self._factory = factory
        self._number = number
        self._function, self._pull, self._edges = "input", "floating", "both"
        self._on_edge: OnEdge | None = None
        self._listener: Thread | None = None

    def output_with_state(self, state: float) -> None:
        self._factory.wire.ask("drive", pin=self._number, level=bool(state))
        self._function = "output"

    def _get_function(self) -> str:
        return self._function

    def _set_function(self, function: str) -> None:
        self._factory.wire.ask("drive", pin=self._number, level=False if function == "output" else None)
        self._function = function

    def _get_state(self) -> int:
        level = self._factory.wire.ask("level", pin=self._number)
        return int(self._pull == "up" if level is None else level)

    def _set_state(self, state: float) -> None:
        if self._function != "output":
            raise ValueError(f"GPIO {self._number} is an input")
        self.output_with_state(state)

    def _get_pull(self) -> str:
        return self._pull

    def _set_pull(self, pull: str) -> None:
        self._pull = pull

    def _get_edges(self) -> str:
        return self._edges

    def _set_edges(self, edges: str) -> None:
        self._edges = edges

    def _get_when_changed(self) -> OnEdge | None:
        return self._on_edge

    def _set_when_changed(self, on_edge: OnEdge | None) -> None:
        self._on_edge = on_edge
        if on_edge and not self._listener:
            wire = self._factory.edges_of(self._number)
            self._listener = Thread(target=self._listen, args=(wire,), name="pin edges", daemon=True)
            self._listener.start()

    def _listen(self, wire: Wire) -> None:
        with closing(wire), suppress(OSError):
            while True:
                level = int(wire.receive())
                if (on_edge := self._on_edge) and self._edges in ("both", "rising" if level else "falling"):
                    try:
                        on_edge(self._factory.ticks(), level)
                    except Exception:
                        log.exception("An edge of GPIO %d was not handled", self._number)
                wire.send("seen")
