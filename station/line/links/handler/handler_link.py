"""The handler's link: it joins each nest's handshake to the carrier."""

import time
from collections.abc import Iterable
from typing import Protocol

from station.client.messages import Health, Hold
from station.line.cycle.nest import Nest
from station.line.links.handler.handshake import Handshake, Takes
from station.line.links.handler.pins import PinCarrier
from station.line.links.handler.registers import wrong_order
from station.line.links.handler.signals import BEAT_S, Request, Signals
from station.line.links.link import LineAccess, Link
from station.settings.handler import HandlerSettings, TextOrder
from station.standard.record import Record
from station.standard.words import Words


class Carrier(Protocol):
    nests: list[str]

    @property
    def problem(self) -> Words | None: ...

    @property
    def order_shown(self) -> TextOrder | None: ...

    def start(self) -> None: ...

    def stop(self) -> None: ...

    def show(self, signals: dict[str, Signals]) -> None:
        """It must not wait."""


class HandlerLink(Link):
    def __init__(self, line: LineAccess, settings: HandlerSettings) -> None:
        self._line, self._settings = line, settings
        self._carrier: Carrier
        if settings.carrier == "pins":
            self._carrier = PinCarrier(line.fixture_io.handshakes, self._ask)
        else:
            from station.line.links.handler.modbus import ModbusCarrier

            self._carrier = ModbusCarrier(settings, list(line.nests), self._ask)
        self._handshakes = {name: Handshake(line.nests[name], line, settings) for name in self._carrier.nests}

    def start(self) -> None:
        self._carrier.start()

    def stop(self) -> None:
        self._carrier.stop()

    def health(self) -> Iterable[Health]:
        """`station check` reads the PLC's text order from the detail."""
        detail = " ".join(filter(None, (self._settings.carrier, self._carrier.order_shown)))
        return [Health(name="handler", ok=self._carrier.problem is None, detail=detail)]

    def holds(self) -> Iterable[Hold]:
        if (shown := self._carrier.order_shown) and shown != self._settings.text_order:
            yield Hold(words=wrong_order(shown), cleared_by="engineer")

    def warnings(self) -> Iterable[Words]:
        return filter(None, [self._carrier.problem])

    def follow(self, nests: Iterable[Nest], held: bool) -> None:
        beat = int(time.monotonic() / BEAT_S)  # counted here, so that it stops if the line hangs
        self._carrier.show(
            {
                name: handshake.follow(self._held_for(name) if held else "units", beat)
                for name, handshake in self._handshakes.items()
            }
        )

    def run_ended(self, record: Record) -> None:
        if handshake := self._handshakes.get(record.nest):
            handshake.run_ended(record)

    def _ask(self, nest: str, request: Request) -> None:
        with self._line.changing():
            self._handshakes[nest].ask(request)

    def _held_for(self, nest: str) -> Takes:
        holds = self._line.holds()
        only_golden = self._line.is_warm() and all(hold.cleared_by == "golden" for hold in holds)
        return "golden" if only_golden and any(hold.nest == nest for hold in holds) else "nothing"
