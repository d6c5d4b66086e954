"""The lamps and the buzzer."""

import logging
from collections.abc import Iterable, Iterator
from itertools import cycle
from threading import Event, Thread
from typing import Literal

from station.gpio.pins import OutputLine, Pins, despite_faults, turn_off
from station.settings.fixture import Fixture
from station.settings.fixture_parts import Output
from station.standard.errors import StationFault

log = logging.getLogger(__name__)

Lamp = Literal["pass", "fail", "busy", "attention"]

# Rhythms are times on and off in turn.
_FLASH_S = (0.25, 0.25)
_GOOD_BEEP_S = (0.08,)
_BAD_BEEP_S = (0.2, 0.1, 0.2, 0.1, 0.2)


class Signal:
    """Some lines, of which one set at a time is lit, steadily or in a rhythm."""

    def __init__(self, pins: Pins, **outputs: Output | None) -> None:
        self._lock = pins.lock
        self._lines = {name: OutputLine(pins, output) for name, output in outputs.items() if output}
        self._superseded = Event()

    def light(self, *names: str, rhythm_s: Iterable[float] | None = None) -> None:
        lit = [self._lines[name] for name in names if name in self._lines]
        with self._lock:
            self._superseded.set()
            self._superseded = Event()
            turn_off(line for line in self._lines.values() if line.on and line not in lit)
            for line in lit:
                line.set(True)
            if lit and rhythm_s:
                playing = (lit, iter(rhythm_s), self._superseded)
                Thread(target=self._play, args=playing, name="signal", daemon=True).start()

    def off(self) -> None:
        with self._lock:
            self._superseded.set()
            turn_off(self._lines.values())

    def _play(self, lines: list[OutputLine], rhythm_s: Iterator[float], superseded: Event) -> None:
        for wait_s, on in zip(rhythm_s, cycle((False, True))):
            superseded.wait(wait_s)
            with self._lock:
                if superseded.is_set():
                    return
                try:
                    for line in lines:
                        line.set(on)
                except StationFault as fault:
                    log.error("%s", fault)
                    return


class Panel:
    def __init__(self, pins: Pins, fixture: Fixture) -> None:
        self._nests = {
            name: Signal(pins, passed=nest.lamps.passed, failed=nest.lamps.failed, busy=nest.lamps.busy)
            for name, nest in fixture.nests.items()
        }
        self._hold = Signal(pins, hold=fixture.hold_lamp)
        self._buzzer = Signal(pins, buzzer=fixture.buzzer)

    def show(self, nest: str, lamp: Lamp | None) -> None:
        lamps = self._nests[nest]
        if lamp is None:
            lamps.light()
        elif lamp == "attention":
            lamps.light("failed", "busy", rhythm_s=cycle(_FLASH_S))
        else:
            lamps.light({"pass": "passed", "fail": "failed", "busy": "busy"}[lamp])

    def show_hold(self, on: bool) -> None:
        if on:
            self._hold.light("hold")
        else:
            self._hold.light()

    def beep(self, good: bool) -> None:
        self._buzzer.light("buzzer", rhythm_s=_GOOD_BEEP_S if good else _BAD_BEEP_S)

    def off(self) -> None:
        despite_faults(signal.off for signal in (*self._nests.values(), self._hold, self._buzzer))
