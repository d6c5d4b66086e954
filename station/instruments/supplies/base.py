"""A supply whose channels stay on from unit to unit: its limit guards a unit, and a relay cuts it off."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace

from station.instruments.driver import Driver
from station.instruments.roles import InstrumentFault, SupplyReading, SupplySheet

NEAR = 0.97  # of a setting: what the supply's own meters can be trusted to tell from it
SWITCHING_S = 0.5
RISE_S = 1.5  # the longest that a setting may take to reach the output, and then the meter
POLL_S = 0.025


@dataclass(frozen=True)
class ChannelState:
    on: bool
    tripped: bool
    constant_current: bool | None  # none from a model that does not tell


class ScpiSupply(Driver):
    roles = ("supply",)
    sheet = SupplySheet()

    @abstractmethod
    def switch(self, channel: int, on: bool) -> None: ...

    @abstractmethod
    def program(self, channel: int, voltage_v: float, limit_a: float) -> None:
        """Set both, and read them back."""

    @abstractmethod
    def clear_trip(self, channel: int) -> None: ...

    @abstractmethod
    def measure(self, channel: int) -> tuple[float, float]:
        """Volts and amperes."""

    @abstractmethod
    def state(self, channel: int) -> ChannelState: ...

    def reset(self) -> None:
        """No preset: the other nest may be under power."""
        self.sheet = replace(self.sheet, refresh_s=max(self.sheet.refresh_s, self.settings.dwell_s))
        self._armed: dict[int, tuple[float, float]] = {}
        self.link.ask("*CLS")

    def ping(self) -> None:
        with self.channel:
            self.link.ask()
            for channel in list(self._armed):
                state = self.state(channel)
                if state.tripped or not state.on:
                    del self._armed[channel]

    def arm(self, channel: int, voltage_v: float, limit_a: float) -> None:
        with self.channel:
            if self._armed.get(channel) == (voltage_v, limit_a):
                return
            if self.state(channel).tripped:
                self.switch(channel, False)  # clearing a trip would restore the old voltage
                self.clear_trip(channel)
            self.program(channel, voltage_v, limit_a)
            self.switch(channel, True)
            self._await_voltage(channel, voltage_v)
            self.dwell()
            if not self.state(channel).on:
                raise _switched_off(channel)
            self._armed[channel] = (voltage_v, limit_a)

    def read(self, channel: int) -> SupplyReading:
        with self.channel:
            voltage_v, current_a = self.measure(channel)
            armed = self._armed.get(channel)
            state = self.state(channel)
            if state.tripped:
                self._armed.pop(channel, None)
            elif armed and not state.on:
                raise _switched_off(channel)
            limited = state.constant_current  # it is live, while the meters may be a refresh behind
            if limited is None:
                limited = armed is not None and current_a >= NEAR * armed[1] and voltage_v < NEAR * armed[0]
            return SupplyReading(voltage_v, current_a, state.tripped or limited)

    def disarm(self, channel: int) -> None:
        with self.channel:
            self._armed.pop(channel, None)
            self.switch(channel, False)

    def _await_voltage(self, channel: int, voltage_v: float) -> None:
        """*OPC? may answer before the output has moved. A voltage that never comes shows in the readings."""
        deadline = self.channel.clock.now() + RISE_S
        while not math.isclose(self.measure(channel)[0], voltage_v, rel_tol=1 - NEAR):
            if self.channel.clock.now() > deadline:
                return
            self.channel.pause(POLL_S)


def _switched_off(channel: int) -> InstrumentFault:
    return InstrumentFault("channel {channel} is off, and should be on. Look at its panel.", channel=channel)
