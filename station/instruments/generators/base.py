"""A CW generator. Families differ only in their preset and their status."""

from functools import partial
from typing import ClassVar

from station.instruments import replies
from station.instruments.driver import PRESET_S, confirm
from station.instruments.reference import Referenced
from station.instruments.replies import Field
from station.instruments.roles import InstrumentFault

LEVEL_STATUS = ":STAT:QUES:POW:COND?"


class ScpiGenerator(Referenced):
    roles = ("generator_1", "generator_2")
    preset: ClassVar[tuple[str, ...]]  # after *RST: no modulation
    unlevelled_bits: ClassVar[int] = 0  # of the power status

    def reset(self) -> None:
        self._tone: tuple[float, float] | None = None
        self._settling = False
        self.channel.parting = ":OUTP OFF"
        self.link.ask("*CLS", ":OUTP OFF")
        self.link.ask("*RST", *self.changes({":OUTP": "OFF"}), *self.preset, "*OPC?", takes_s=PRESET_S)
        self.range_hz = self.find_range_hz()
        self._status = [LEVEL_STATUS] if self.unlevelled_bits and self.link.offer(LEVEL_STATUS) else []
        self.take_reference()

    def find_range_hz(self) -> tuple[float, float]:
        return self.limit(":FREQ? MIN", 250e3), self.limit(":FREQ? MAX", 3e9)

    def start(self, frequency_hz: float, level_dbm: float) -> None:
        with self.channel:
            self.require_in_range(frequency_hz)
            frequency, level = {":FREQ": round(frequency_hz, 2)}, {":POW": round(level_dbm, 2)}
            # Whichever goes first, the frequency moves at the lower of the two levels.
            falling = self._tone is not None and level_dbm < self._tone[1]
            commands = self.changes(level | frequency if falling else frequency | level)
            self._tone = (frequency_hz, level_dbm)
            if commands := commands + self.changes({":OUTP": "ON"}):
                queries = ["*OPC?", ":OUTP?", ":FREQ?", ":POW?", *self._status]
                self.link.post(commands + queries, partial(self._check_tone, frequency_hz, level_dbm))
                self._settling = True

    def stop(self) -> None:
        with self.channel:
            if commands := self.changes({":OUTP": "OFF"}):
                self.link.post(
                    [*commands, "*OPC?", ":OUTP?"], lambda state: confirm(":OUTP", state[0], False)
                )
                self._settling = True

    def wait(self) -> None:
        with self.channel:
            self.link.collect()
            if self._settling:
                self._settling = False
                self.dwell()

    def _check_tone(self, frequency_hz: float, level_dbm: float, answers: list[Field]) -> None:
        output, frequency, level, *status = answers
        if any(replies.whole(bits) & self.unlevelled_bits for bits in status):
            raise InstrumentFault(
                "it cannot hold {level} dBm: its output is unlevelled, or its reverse-power protection has "
                "tripped. Check what is connected to it.",
                level=f"{level_dbm:.1f}",
            )
        confirm(":OUTP", output, True)
        confirm(":FREQ", frequency, frequency_hz, tolerance=1)
        confirm(":POW", level, level_dbm, tolerance=0.03)
