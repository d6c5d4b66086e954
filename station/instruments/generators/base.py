"""A CW generator. Families differ only in their preset and their status."""

from collections.abc import Sequence
from functools import partial
from typing import ClassVar

from station.instruments import replies
from station.instruments.driver import PRESET_S, confirm
from station.instruments.reference import Referenced
from station.instruments.replies import Field
from station.instruments.roles import GeneratorSheet, InstrumentFault

ASSUMED_RANGE_HZ = (250e3, 3e9)  # a frequency that it lacks fails its read-back
TOLERANCES = {":FREQ": 1.0, ":POW": 0.03}

Settings = dict[str, str | float]  # by header


class ScpiGenerator(Referenced):
    roles = ("generator_1", "generator_2")
    sheet = GeneratorSheet()
    preset: ClassVar[tuple[str, ...]]  # after *RST: no modulation
    level_query: ClassVar[str | None] = None  # its answer has one of these bits if the level is not held
    unlevelled_bits: ClassVar[int] = 1

    def reset(self) -> None:
        self._tone: tuple[float, float] | None = None
        self._settling = False
        self.channel.parting = ":OUTP OFF"
        self.link.ask("*CLS", ":OUTP OFF")
        self.link.ask("*RST", *self.changes({":OUTP": "OFF"}), *self.preset, "*OPC?", takes_s=PRESET_S)
        self.range_hz = self.find_range_hz()
        self._status = [self.level_query] if self.level_query and self.link.offer(self.level_query) else []
        self.take_reference()

    def find_range_hz(self) -> tuple[float, float]:
        low, high = self.link.offer(":FREQ? MIN"), self.link.offer(":FREQ? MAX")
        return (replies.number(low[0]), replies.number(high[0])) if low and high else ASSUMED_RANGE_HZ

    def load(self, tones: Sequence[tuple[float, float]]) -> None:
        """Nothing, unless the family has a list that is faster than its plain switching."""

    def tuning(self, frequency_hz: float, level_dbm: float, falling: bool) -> tuple[Settings, Settings]:
        """The settings that give a tone, in order, and the read-backs that prove it.

        Whichever goes first, the frequency moves at the lower of the two levels.
        """
        frequency: Settings = {":FREQ": round(frequency_hz, 2)}
        level: Settings = {":POW": round(level_dbm, 2)}
        return level | frequency if falling else frequency | level, {":FREQ": frequency_hz, ":POW": level_dbm}

    def start(self, frequency_hz: float, level_dbm: float) -> None:
        with self.channel:
            self.require_in_range(frequency_hz)
            falling = self._tone is not None and level_dbm < self._tone[1]
            settings, proof = self.tuning(frequency_hz, level_dbm, falling)
            self._tone = (frequency_hz, level_dbm)
            if commands := self.changes(settings | {":OUTP": "ON"}):
                queries = ["*OPC?", ":OUTP?", *(f"{header}?" for header in proof), *self._status]
                self.link.post(commands + queries, partial(self._check_tone, proof, level_dbm))
                self._settling = True

    def stop(self) -> None:
        with self.channel:
            if commands := self.changes({":OUTP": "OFF"}):
                self.link.post(
                    [*commands, "*OPC?", ":OUTP?"], lambda state: confirm(":OUTP", state[0], "OFF")
                )
                self._settling = True

    def wait(self) -> None:
        with self.channel:
            self.link.collect()
            if self._settling:
                self._settling = False
                self.dwell()

    def _check_tone(self, proof: Settings, level_dbm: float, answers: list[Field]) -> None:
        output, status = answers[0], answers[1 + len(proof) :]
        if any(replies.whole(bits) & self.unlevelled_bits for bits in status):
            raise InstrumentFault(
                "it cannot hold {level} dBm: its output is unlevelled, or its reverse-power protection has "
                "tripped. Check what is connected to it.",
                level=f"{level_dbm:.1f}",
            )
        confirm(":OUTP", output, "ON")
        for (header, wanted), answer in zip(proof.items(), answers[1:], strict=False):
            confirm(header, answer, wanted, TOLERANCES.get(header, 0))
