"""A supply whose channels stay on from unit to unit: its limit guards a unit, and a relay cuts it off."""

from abc import abstractmethod
from dataclasses import dataclass

from station.instruments.driver import Driver
from station.instruments.roles import InstrumentFault, SupplyReading, SupplySheet

NEAR = 0.97  # of a setting: what the supply's own meters can be trusted to tell from it
SWITCHING_S = 0.5


@dataclass(frozen=True)
class ChannelState:
    on: bool
    tripped: bool
    constant_current: bool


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
            self.dwell()
            if not self.state(channel).on:
                raise _switched_off(channel)
            self._armed[channel] = (voltage_v, limit_a)

    def read(self, channel: int) -> SupplyReading:
        with self.channel:
            voltage_v, current_a = self.measure(channel)
            armed = self._armed.get(channel)
            at_limit = armed is not None and current_a >= NEAR * armed[1]
            sagging = armed is not None and voltage_v < NEAR * armed[0]
            if armed and not sagging and not at_limit:
                return SupplyReading(voltage_v, current_a, limiting=False)
            state = self.state(channel)
            if state.tripped:
                self._armed.pop(channel, None)
            elif armed and not state.on:
                raise _switched_off(channel)
            limiting = state.tripped or state.constant_current or (at_limit and sagging)
            return SupplyReading(voltage_v, current_a, limiting)

    def disarm(self, channel: int) -> None:
        with self.channel:
            self._armed.pop(channel, None)
            self.switch(channel, False)


def _switched_off(channel: int) -> InstrumentFault:
    return InstrumentFault("channel {channel} is off, and should be on. Look at its panel.", channel=channel)
