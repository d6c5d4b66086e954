"""DC supplies whose channels each have a current limit and an overcurrent trip."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from station.sim.instruments.instrument import Instrument
from station.sim.instruments.kinds import Kind, Number, choice, count, flag, multiple_of
from station.sim.instruments.scpi import Call, ScpiError

READING_S = 0.03
NOISE_V = 0.001
NOISE_A = 0.0001
REFRESH_S = 0.2
APERTURE_S = 0.02  # over which the meter takes its mean
SETTING_S = 0.1
GAIN_ERRORS = (0.0005, 0.0015)  # of volts and of amperes
OFFSETS = (0.01, 0.005)
LEVEL = "[:LEVel][:IMMediate][:AMPLitude]"


@dataclass
class Output:
    number: int
    top_v: float
    top_a: float
    volts: float = 0.0
    limit_a: float = 1.0
    on: bool = False
    protected: bool = False
    trip_a: float = 3.3
    tripped: bool = False
    refreshed_at: float = -math.inf
    metered: tuple[float, float] = (0.0, 0.0)

    @property
    def live(self) -> bool:
        return self.on and not self.tripped  # so clearing a trip brings the power back


class Supply(Instrument):
    ratings: ClassVar[tuple[tuple[float, float], ...]]  # volts and amperes
    channel_argument: ClassVar[re.Pattern[str]]
    lowest_reading: ClassVar[float] = -math.inf
    outputs: tuple[Output, ...] = ()

    def trips(self, output: Output, amps: float, limiting: bool) -> bool:
        raise NotImplementedError

    def define(self) -> None:
        self.setting(":INSTrument:NSELect", "selected", count(1, len(self.ratings)), 1)
        self.command(":INSTrument[:SELect]", self._select)
        self.command(":INSTrument[:SELect]?", lambda _: f"CH{self.values['selected']}")
        millis = multiple_of(0.001)
        self.of_output(f"[:SOURce#]:VOLTage{LEVEL}", "volts", lambda it: Number(0, it.top_v, "V", millis))
        self.of_output(f"[:SOURce#]:CURRent{LEVEL}", "limit_a", lambda it: Number(0, it.top_a, "A", millis))
        self.of_output(":OUTPut[:STATe]", "on", lambda _: flag)
        self.of_output("[:SOURce#]:CURRent:PROTection:STATe", "protected", lambda _: flag)
        self.about_output(":MEASure[:SCALar][:VOLTage][:DC]?", lambda output: self.measure(output)[0])
        self.about_output(":MEASure[:SCALar]:CURRent[:DC]?", lambda output: self.measure(output)[1])

    def power_on(self) -> None:
        rng, shape = self.world.hidden.rng(f"{self.specimen} meters"), (len(self.ratings), 2)
        size = self.figure("supply meter", 1.0)
        self._gains = 1 + size * rng.uniform(-1, 1, shape) * GAIN_ERRORS
        self._offsets = size * rng.choice((-1, 1), shape) * rng.uniform(0.5, 1, shape) * OFFSETS
        super().power_on()

    def preset(self) -> None:
        super().preset()
        was_live = [output.number for output in self.outputs if output.live]
        self.outputs = tuple(Output(index + 1, *rating) for index, rating in enumerate(self.ratings))
        for number in was_live:
            self._apply(self.outputs[number - 1])

    def inspect(self) -> None:
        for output in self.outputs:
            self._refresh(output, self.clock.now())
            if output.live and output.protected and self.trips(output, *self.draw(output)[1:]):
                output.tripped = True
                self._apply(output)

    def of_output(self, header: str, name: str, kind: Callable[[Output], Kind]) -> None:
        def write(call: Call) -> None:
            output, rest = self._addressed(call)
            value = kind(output)(rest)
            if self.imperfect:
                self.now = self.after(self.figure("supply setting", SETTING_S))
            self.clock.at(self.now, partial(self._set, output, name, value))

        self.command(header, write)
        self.about_output(f"{header}?", lambda output: getattr(output, name))

    def about_output(self, header: str, handler: Callable[[Output], Any]) -> None:
        def handle(call: Call) -> Any:
            output, rest = self._addressed(call)
            if rest.arguments:
                raise ScpiError(-108)
            return handler(output)

        self.command(header, handle)

    def draw(self, output: Output) -> tuple[float, float, bool]:
        return self.world.supply_draw(output.number) if output.live else (0.0, 0.0, False)

    def measure(self, output: Output) -> tuple[float, float]:
        self._refresh(output, self.now)
        volts, amps = self.readings(
            output.metered if self.imperfect else self._read(output, self.draw(output)[:2])
        )
        self.now = self.after(self.figure("supply reading", READING_S))
        return volts, amps

    def clear_trip(self, output: Output) -> None:
        self._set(output, "tripped", False)

    def _refresh(self, output: Output, now: float) -> None:
        """Catch up with the meter's last refresh, while the bench still knows how things stood then."""
        period_s = self.figure("supply refresh", REFRESH_S)
        began = self.world.meters_began.get(output.number, 0.0)
        at = began + (now - began) // period_s * period_s
        if self.imperfect and at > output.refreshed_at:
            draws = [
                self.world.supply_draw(output.number, at - APERTURE_S * step / 3)[:2] for step in range(4)
            ]
            output.refreshed_at, output.metered = at, self._read(output, np.mean(draws, axis=0) * output.live)

    def _read(self, output: Output, true: ArrayLike) -> tuple[float, float]:
        noise = self.figure("supply noise", 1.0)
        read = self.noise.normal(np.asarray(true, float), (noise * NOISE_V, noise * NOISE_A))
        if self.imperfect:
            read = read * self._gains[output.number - 1] + self._offsets[output.number - 1]
            read = np.maximum(read, self.lowest_reading)
        return float(read[0]), float(read[1])

    def _set(self, output: Output, name: str, value: Any) -> None:
        if output is self.outputs[output.number - 1]:  # or it has been preset since
            self._refresh(output, self.clock.now())
            setattr(output, name, value)
            self._apply(output)

    def _apply(self, output: Output) -> None:
        self.world.set_supply(output.number, output.volts if output.live else 0.0, output.limit_a)
        self.inspect()

    def _select(self, call: Call) -> None:
        self.values["selected"] = int(choice(*(f"CH{output.number}" for output in self.outputs))(call)[2:])

    def _addressed(self, call: Call) -> tuple[Output, Call]:
        """The channel that an argument or the header names, or else the selected one."""
        number = call.suffixes[0] if call.suffixes and call.suffixes[0] != 1 else self.values["selected"]
        rest = []
        for argument in call.arguments:
            if match := self.channel_argument.fullmatch(argument.upper()):
                number = int(match[1])
            else:
                rest.append(argument)
        if not 1 <= number <= len(self.outputs):
            raise ScpiError(-222)
        return self.outputs[number - 1], Call(tuple(rest))
