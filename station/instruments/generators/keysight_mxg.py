"""Keysight (Agilent) MXG and EXG.

The level status is from the older ESG's manual, and the settings are from third parties' drivers and
reports. For the list, the dwell type, `:SWE:CPO?` and that `*OPC?` waits for a step are unverified.
"""

from collections.abc import Sequence
from functools import partial
from typing import ClassVar

from station.instruments import replies
from station.instruments.driver import confirm
from station.instruments.generators.base import TOLERANCES, ScpiGenerator, Settings
from station.instruments.replies import Field
from station.instruments.roles import InstrumentFault

FAST_SWITCHING = "UNZ"  # without this option, a list is no faster than plain commands
BY_HAND: Settings = {":LIST:TYPE": "LIST", ":LIST:DWEL:TYPE": "STEP", ":LIST:MODE": "MAN"}
LISTED: Settings = {":FREQ:MODE": "LIST", ":POW:MODE": "LIST"}
FIXED: Settings = {":FREQ:MODE": "CW", ":POW:MODE": "FIX"}
POINT = ":LIST:MAN"  # from 1
POINTS_IN_USE = (":LIST:CPO", ":SWE:CPO")
COLUMNS = (":FREQ", ":POW")
MOST_POINTS = 400  # far fewer than it holds, so that a list is soon written and read back
TRIAL = [(1_000_000_012.25, -100.26), (1_100_000_034.5, -90.74)]  # odd, to show any rounding

Tone = tuple[float, float]


class KeysightMxg(ScpiGenerator):
    name = "keysight-mxg"
    models = r"N51[678]\d[AB]"
    preset = (":OUTP:MOD OFF",)
    level_query = ":STAT:QUES:POW:COND?"
    unlevelled_bits = 0b11  # reverse-power trip, unlevelled
    # It takes an external reference whenever it senses one, and :ROSC:SOUR? tells which is in use.
    select_reference: ClassVar = {"external": ":ROSC:SOUR:AUTO 1", "internal": ":ROSC:SOUR:AUTO 0"}

    def reset(self) -> None:
        self._points: dict[Tone, int] = {}
        super().reset()
        self.known |= FIXED  # by the preset
        self._point_in_use = self._try_list() if self.settings.fast_modes else None

    def load(self, tones: Sequence[Tone]) -> None:
        """Any point can follow any other, so earlier tones stay: a run's lists are all written only once."""
        low_hz, high_hz = self.range_hz
        wanted = [_rounded(*tone) for tone in tones if low_hz <= tone[0] <= high_hz][:MOST_POINTS]
        if not self._point_in_use or all(tone in self._points for tone in wanted):
            return
        with self.channel:
            listed = list(dict.fromkeys([*self._points, *wanted]))
            if len(listed) > MOST_POINTS:
                listed = list(dict.fromkeys(wanted))
            commands = []
            if self._tone and self._in_list:  # the output must not follow the list while that changes
                self._points = {}
                commands = self.changes(self.tuning(*self._tone, falling=False)[0])
                self._settling = True
            self._points = {tone: point for point, tone in enumerate(listed, 1)}
            self.forget(POINT)
            queries = ["*OPC?", *(f":LIST{column}?" for column in COLUMNS)]
            commands += [*_writing(listed), *self.changes(BY_HAND), *queries]
            self.link.post(commands, partial(_check_list, listed))

    def tuning(self, frequency_hz: float, level_dbm: float, falling: bool) -> tuple[Settings, Settings]:
        """In a list, :FREQ? and :POW? give the fixed values, so the proof is the point in use."""
        order = list(reversed(FIXED) if falling else FIXED)
        if point := self._points.get(_rounded(frequency_hz, level_dbm)):
            modes = {header: LISTED[header] for header in order}
            return {POINT: point} | modes, LISTED | {f"{self._point_in_use}": point}
        settings, proof = super().tuning(frequency_hz, level_dbm, falling)
        if self._in_list:
            return settings | {header: FIXED[header] for header in order}, proof | FIXED
        return settings, proof

    @property
    def _in_list(self) -> bool:
        return self.known[":FREQ:MODE"] == "LIST"

    def _try_list(self) -> str | None:
        """With the output off. Gives the header that tells the point in use, if all of a list's use works."""
        if FAST_SWITCHING not in str(self.link.offer("*OPT?")) or not self.link.takes(*_writing(TRIAL)):
            return None
        found = None
        if self._holds_trial() and self.link.takes(*_commands(BY_HAND | {POINT: 2} | LISTED)):
            found = next((header for header in POINTS_IN_USE if self.reads_back(header, 2)), None)
        works = (
            found is not None
            and self.link.takes(f"{POINT} 1")
            and all(self.reads_back(*setting) for setting in (BY_HAND | LISTED | {found: 1}).items())
        )
        for command in (*_commands(FIXED), ":LIST:MODE AUTO"):
            self.link.offer(command)
        for header, mode in FIXED.items():
            if (answers := self.link.offer(f"{header}?")) and replies.word(answers[0]) == "LIST":
                confirm(header, answers[0], mode)
        return found if works and all(self.reads_back(*setting) for setting in FIXED.items()) else None

    def _holds_trial(self) -> bool:
        answers = [field for column in COLUMNS for field in self.link.offer(f":LIST{column}?") or []]
        return len(answers) == len(COLUMNS) and _holds(TRIAL, answers)


def _rounded(frequency_hz: float, level_dbm: float) -> Tone:
    return round(frequency_hz, 2), round(level_dbm, 2)


def _commands(settings: Settings) -> list[str]:
    return [f"{header} {value}" for header, value in settings.items()]


def _writing(tones: list[Tone]) -> list[str]:
    return [
        f":LIST{column} " + ",".join(f"{tone[index]:.13g}" for tone in tones)
        for index, column in enumerate(COLUMNS)
    ]


def _holds(tones: list[Tone], answers: list[Field]) -> bool:
    for index, (column, answer) in enumerate(zip(COLUMNS, answers, strict=True)):
        values = [replies.number(text) for text in str(answer).split(",")]
        if len(values) != len(tones) or any(
            abs(value - tone[index]) > TOLERANCES[column] for value, tone in zip(values, tones, strict=True)
        ):
            return False
    return True


def _check_list(tones: list[Tone], answers: list[Field]) -> None:
    if not _holds(tones, answers):
        raise InstrumentFault(
            "its list of tones reads back wrong. If this lasts, give it fast_modes = false in station.toml."
        )
