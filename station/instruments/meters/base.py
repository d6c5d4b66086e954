"""An average-power meter, triggered for each reading."""

from abc import abstractmethod
from typing import ClassVar

from station.instruments.driver import PRESET_S, Driver
from station.instruments.replies import Field

ZERO_S = 15.0
READING_S = 0.1  # for each average


class ScpiMeter(Driver):
    roles = ("power_meter",)
    needs_reference = False
    preset: ClassVar[tuple[str, ...]]
    read: ClassVar[tuple[str, ...]]  # ends with the query that gives the reading

    @abstractmethod
    def to_dbm(self, reading: Field) -> float: ...

    def reset(self) -> None:
        self.link.ask("*CLS", "*RST", ":INIT:CONT OFF", *self.preset, "*OPC?", takes_s=PRESET_S)

    def zero(self) -> None:
        with self.channel:
            self.link.ask(":CAL:ZERO:AUTO ONCE", "*OPC?", takes_s=ZERO_S)

    def calibrate_on_reference(self) -> None:
        with self.channel:
            if self.needs_reference:
                self.zero()
                self.link.ask(":CAL:AUTO ONCE", "*OPC?", takes_s=ZERO_S)
                self.needs_reference = False

    def power_dbm(self, frequency_hz: float, averages: int) -> float:
        with self.channel:
            self.require_in_range(frequency_hz)
            self.dwell()
            commands = self.changes({":SENS:FREQ": round(frequency_hz), ":SENS:AVER:COUN": averages})
            (reading,) = self.link.ask(*commands, *self.read, takes_s=averages * READING_S)
            return self.to_dbm(reading)
