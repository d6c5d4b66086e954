"""A swept spectrum analyzer. A family names its settings, and takes the sweep."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import lru_cache, partial
from operator import attrgetter
from typing import ClassVar

import numpy as np

from station.instruments import replies
from station.instruments.driver import confirm
from station.instruments.reference import Referenced
from station.instruments.replies import Field
from station.instruments.roles import AnalyzerSheet, Floats, InstrumentFault, Overload, Sweep, Trace
from station.standard.parts import ATTENUATOR, PREAMPLIFIER, counter_name

ALIGNMENT_S = 150.0
SETTING_S = 0.2
RETRACE_S = 0.05  # allowed for each sweep, beyond the time that the analyzer reports
STALL_S = 3.5  # now and then, an analyzer stops for a second or two in a sweep
CREDIBLE_DBM = (-300.0, 60.0)  # a cleared trace, or one in the wrong byte order, falls outside
USUAL_FFT_HZ = 10e6
WIDER_FFTS_HZ = (20e6, 40e6, 100e6, 250e6, 1e9, math.inf)
FFT_PROBE_RBW_HZ = 10e3
FFT_SHARE = 0.25  # of the swept time: at that RBW, a true FFT takes far less
ELECTRONIC_DB = tuple(map(float, range(25)))
ELECTRONIC_TO_HZ = 3.6e9

Commands = list[str]

# The settings on which a sweep's time depends.
_shape = attrgetter(
    *({each.name for each in fields(Sweep)} - {"center_hz", "attenuation_db", "electronic_db"})
)


@dataclass(frozen=True)
class Prepared:
    sweep: Sweep
    rbw_hz: float
    time_s: float
    points: int
    duration_s: float  # of one sweep, with its processing

    def of(self, sweep: Sweep) -> "Prepared":
        """Another sweep of the same shape."""
        return Prepared(sweep, self.rbw_hz, self.time_s, self.points, self.duration_s)

    def takes_s(self, sweeps: int) -> float:
        """The link allows twice this."""
        return sweeps * (self.duration_s + RETRACE_S) + STALL_S / 2


class ScpiAnalyzer(Referenced):
    roles = ("analyzer",)
    sheet = AnalyzerSheet()
    wants_alignment = False
    attenuations_db: tuple[float, ...]
    attenuator_steps_db: ClassVar[tuple[int, ...]] = (2, 10)  # that its models may have, coarsest last
    most_attenuation_db: ClassVar[int] = 50
    alignment_status: ClassVar[tuple[str, int] | None] = None  # a query, and the bit that asks for one
    attenuator: ClassVar[str] = ":POW:ATT"
    preamplifier: ClassVar[str] = ":POW:GAIN:STAT"
    electronic: str | None = None  # the electronic attenuator's header, if the model may have one
    electronic_preset: ClassVar[tuple[str, ...]] = ()
    rbw: ClassVar[str] = ":BAND:RES"
    zero_span: ClassVar[str] = ":FREQ:SPAN 0"
    fixed_points: int | None = None  # as its sheet says, unless it says so here
    has_fft: bool = False
    duration_query: str | None = None  # where the sweep time of an FFT leaves its processing out
    confirmed: ClassVar[tuple[str, ...]] = ()  # headers to read back, besides the attenuator and the tuning

    @abstractmethod
    def preset(self) -> None:
        """Single sweeps, no automatic alignment, the trace's format."""

    @abstractmethod
    def detection(self, sweep: Sweep) -> dict[str, str | float]:
        """The settings of the filters, the detector and the averaging, by header."""

    @abstractmethod
    def sweep_dbm(self, prepared: Prepared) -> Floats:
        """Take a sweep, or raise `self.overload()`."""

    def processing_s(self, sweep: Sweep, rbw_hz: float) -> float:
        """To allow beyond the sweep time, where the analyzer does not tell the whole duration."""
        return 0.0

    def reset(self) -> None:
        self._asked: Sweep | None = None
        self._prepared: Prepared | None = None
        self._seen: dict[object, Prepared] = {}
        self._settling = False
        self._span_hz = math.inf
        self.attenuation_db = math.nan
        self.preset()
        self.fixed_points = self.fixed_points or self.sheet.points
        self.sheet = replace(self.sheet, points=self.fixed_points)
        self.follow_attenuator()
        self.attenuations_db = self._find_attenuations_db()
        self._alignment_bit_was_set = False
        self._tells_alignment = bool(self.alignment_status and self.link.offer(self.alignment_status[0]))
        self.link.offer(":FREQ:SPAN:FULL")
        self.range_hz = (9e3, replies.number(self.link.ask(":FREQ:STOP?")[0]))
        self._attenuate_fully()
        self.electronic_db = self._find_electronic_db()
        self.electronic_to_hz = ELECTRONIC_TO_HZ if self.electronic_db else 0.0
        self.widest_fft_hz = self._find_widest_fft_hz()
        self.link.offer(":FREQ:SPAN:FULL")
        self.known[self.preamplifier] = "OFF"  # by the preset; a model without one refuses the command
        self.take_reference()

    def before_preset(self) -> None:
        """Call it with the error queue empty, so that the preset's own moves are counted."""
        if answers := self.link.offer(f"{self.attenuator}?"):
            self.attenuation_db = replies.number(answers[0])
        self._count(PREAMPLIFIER, int(self.reads_back(self.preamplifier, "ON")))

    def follow_attenuator(self) -> bool:
        """Read where the mechanical attenuator stands. True if it has moved."""
        return self._attenuator_at(replies.number(self.link.ask("*OPC?", f"{self.attenuator}?")[0]))

    def _attenuator_at(self, attenuation_db: float) -> bool:
        if moved := attenuation_db != self.attenuation_db:
            self._count(ATTENUATOR, 1)
        self.attenuation_db = attenuation_db
        return moved

    def _count(self, part: str, cycles: int) -> None:
        if self.count:
            self.count(counter_name(part, f"{self.identity.model} {self.identity.serial}"), cycles)

    def watched(self) -> dict[str, Callable[[Field], None]]:
        if self.alignment_status and self._tells_alignment:
            query, bit = self.alignment_status
            return {query: partial(self._note_alignment_status, bit)}
        return {}

    def prepare(self, sweep: Sweep) -> None:
        with self.channel:
            if sweep == self._asked:
                return
            self.require_in_range(sweep.center_hz)
            self._asked = sweep
            commands = self._changes(sweep)
            if not commands:
                self.link.ask()
                assert self._prepared
                self._prepared = self._prepared.of(sweep)
                return
            changed = [command.partition(" ")[0] for command in commands]
            wanted = {
                name: self.known[name] for name in (self.attenuator, *self.confirmed) if name in changed
            }
            if self.electronic and any(name.startswith(self.electronic) for name in changed):
                wanted |= {self.attenuator: self.attenuation_db} | self._electronic_settings(sweep)
            headers = [*wanted, ":FREQ:CENT", ":FREQ:SPAN", self.rbw, ":SWE:TIME"]
            if not self.fixed_points:
                headers.append(":SWE:POIN")
            queries = ["*OPC?", *(f"{header}?" for header in headers)]
            if self.duration_query and self.uses_fft(sweep):
                queries.append(self.duration_query)
            check = partial(self._read_back, sweep, wanted)
            if (alike := self._seen.get(_shape(sweep))) and not self.settings.dwell_s:
                # How long the sweep takes is known, so the read-back can come with its trace.
                self.link.tell(commands, queries, check, SETTING_S)
                self._prepared = alike.of(sweep)
            else:
                self.link.post([*commands, *queries], check, SETTING_S)
            self._settling = True

    def trace(self) -> Trace:
        with self.channel:
            self.link.collect()
            prepared = self._prepared
            if prepared is None:
                raise InstrumentFault("a trace was asked for before any sweep was prepared.")
            if self._settling:
                self._settling = False
                self.dwell()
            levels_dbm = credible(self.sweep_dbm(prepared))
            prepared = self._prepared or prepared  # as it has now been read back
        sweep = prepared.sweep
        frequencies_hz = sweep.center_hz + _offsets_hz(sweep.span_hz, prepared.points)
        return Trace(frequencies_hz, levels_dbm, prepared.rbw_hz, prepared.time_s, self.uses_fft(sweep))

    def align(self) -> None:
        with self.channel:
            (result,) = self.link.ask("*CAL?", takes_s=ALIGNMENT_S)
            if replies.number(result) != 0:
                raise InstrumentFault(
                    "its alignment failed. Remove any signal from its input, and try again."
                )
            self.ping()
            self.wants_alignment = False

    def _note_alignment_status(self, bit: int, status: Field) -> None:
        """Only its rise counts: a bit that outlasts an alignment must not keep the line aligning for ever."""
        is_set = bool(replies.whole(status) & bit)
        self.wants_alignment |= is_set and not self._alignment_bit_was_set
        self._alignment_bit_was_set = is_set

    def _find_attenuations_db(self) -> tuple[float, ...]:
        """The step depends on the model and its options. One that it lacks is refused, or rounded."""
        for step_db in self.attenuator_steps_db[:-1]:
            self.link.offer(f"{self.attenuator} {40 + step_db}")
            self.follow_attenuator()
            if self.attenuation_db == 40 + step_db:
                break
        else:
            step_db = self.attenuator_steps_db[-1]
        return tuple(map(float, range(0, self.most_attenuation_db + 1, step_db)))

    def _attenuate_fully(self) -> None:
        self._attenuator_at(self.attenuations_db[-1])
        self.forget(self.attenuator)
        self.link.ask(*self.changes({self.attenuator: self.attenuation_db}), "*OPC?")

    def _find_electronic_db(self) -> tuple[float, ...]:
        """Each run has to switch it out and in. If that moves the mechanical one, it saves no wear."""
        header, state = self.electronic, f"{self.electronic}:STAT"
        if not (header and self.settings.fast_modes):
            return ()
        if not self.link.takes(":FREQ:SPAN 1e6", ":FREQ:CENT 1e9", f"{state} ON"):  # within its reach
            return ()
        for command in self.electronic_preset:
            self.link.offer(command)
        works = not self.follow_attenuator() and self.reads_back(state, "ON")
        for step_db in (ELECTRONIC_DB[-1], ELECTRONIC_DB[1], 0.0):
            works = works and self.link.takes(f"{header} {step_db:g}") and self.reads_back(header, step_db)
            works = works and not self.follow_attenuator()
        self.link.offer(f"{state} OFF")
        if answers := self.link.offer(f"{state}?"):
            confirm(state, answers[0], "OFF")
        if not self.follow_attenuator() and works:
            self.known[state] = "OFF"
            return ELECTRONIC_DB
        self._attenuate_fully()
        return ()

    def _find_widest_fft_hz(self) -> float:
        if not self.has_fft:
            return 0.0
        widest_hz, top_hz = USUAL_FFT_HZ, self.range_hz[1]
        if self.link.takes(
            ":FREQ:SPAN 1e6", f":FREQ:CENT {top_hz / 2:.0f}", f"{self.rbw} {FFT_PROBE_RBW_HZ:g}"
        ):
            for span_hz in sorted({min(span_hz, top_hz) for span_hz in WIDER_FFTS_HZ}):
                if not self._takes_as_fft(span_hz):
                    break
                widest_hz = span_hz
        self.link.offer(":SWE:TYPE SWE")
        self.link.offer(f"{self.rbw}:AUTO ON")
        return widest_hz

    def _takes_as_fft(self, span_hz: float) -> bool:
        """One that sweeps instead may still read back the type that was asked for, but not an FFT's time."""
        if not self.link.takes(":SWE:TYPE SWE", f":FREQ:SPAN {span_hz:.0f}"):
            return False
        swept = self.link.offer(":SWE:TIME?")
        return bool(
            swept
            and self.link.takes(":SWE:TYPE FFT")
            and self.reads_back(":SWE:TYPE", "FFT")
            and self.reads_back(":FREQ:SPAN", span_hz, 1e-3 * span_hz)
            and self.reads_back(self.rbw, FFT_PROBE_RBW_HZ)
            and (fft := self.link.offer(":SWE:TIME?"))
            and 0 < replies.number(fft[0]) < FFT_SHARE * replies.number(swept[0])
        )

    def uses_fft(self, sweep: Sweep) -> bool:
        return self.has_fft and sweep.fft and sweep.span_hz > 0 and sweep.time_s is None

    def mechanical_db(self, sweep: Sweep) -> float:
        """The least step that gives what was asked for."""
        for step_db in self.attenuations_db:
            if step_db >= sweep.attenuation_db:
                return step_db
        raise InstrumentFault("its attenuator does not reach {asked} dB.", asked=f"{sweep.attenuation_db:g}")

    def total_db(self, sweep: Sweep) -> float:
        return self.mechanical_db(sweep) + math.ceil(sweep.electronic_db or 0)

    def _changes(self, sweep: Sweep) -> Commands:
        """The preamplifier is the first off and the last on, so that it never sees the wrong attenuation.

        The electronic attenuator is in only while the tuning is within its reach, and it goes in before the
        mechanical one moves and out after, so that the mixer is not bare between the two.
        """
        electronic = self._electronic_changes(sweep)
        attenuator = self.changes({self.attenuator: self.mechanical_db(sweep)})
        preamplifier = self.changes({self.preamplifier: "ON" if sweep.preamp else "OFF"})
        rest = self._sweep_changes(sweep)
        self._attenuator_at(self.mechanical_db(sweep))
        if preamplifier:
            self._count(PREAMPLIFIER, 1)
        if sweep.electronic_db is not None:
            return preamplifier + rest + electronic + attenuator
        if sweep.preamp:
            return attenuator + electronic + preamplifier + rest
        return preamplifier + attenuator + electronic + rest

    def _electronic_changes(self, sweep: Sweep) -> Commands:
        if sweep.electronic_db is None:
            if self.known.get(f"{self.electronic}:STAT") != "ON":
                return []
            # Zero first: an analyzer may hand what is left in it to the mechanical one.
            commands = self.changes({f"{self.electronic}": 0} | self._electronic_settings(sweep))
            self.forget(f"{self.electronic}")
            return commands
        if (
            sweep.preamp
            or math.ceil(sweep.electronic_db) not in self.electronic_db
            or sweep.center_hz + sweep.span_hz / 2 > self.electronic_to_hz
        ):
            raise InstrumentFault(
                "it has no electronic attenuator that gives {asked} dB in this sweep.",
                asked=f"{sweep.electronic_db:g}",
            )
        return self.changes(self._electronic_settings(sweep))

    def _electronic_settings(self, sweep: Sweep) -> dict[str, str | float]:
        if sweep.electronic_db is None:
            return {f"{self.electronic}:STAT": "OFF"}
        return {f"{self.electronic}:STAT": "ON", f"{self.electronic}": math.ceil(sweep.electronic_db)}

    def _sweep_changes(self, sweep: Sweep) -> Commands:
        """The type cannot be set in zero span, nor the time in an FFT: so swept goes first, and FFT last."""
        fft = self.uses_fft(sweep)
        kind = self.changes({":SWE:TYPE": "FFT" if fft else "SWE"}) if self.has_fft else []
        rest = self._tuning_changes(sweep) + self.changes(self.detection(sweep)) + self._time_changes(sweep)
        return rest + kind if fft else kind + rest

    def _tuning_changes(self, sweep: Sweep) -> Commands:
        """The centre moves under the narrower span: an analyzer cuts a span that would leave its range."""
        center = self.changes({":FREQ:CENT": round(sweep.center_hz, 1)})
        span = self.changes({":FREQ:SPAN": round(sweep.span_hz, 1)})
        if span and sweep.span_hz == 0:
            span = [self.zero_span]
            self.forget(":SWE:TIME")  # zero span may keep a time of its own
        narrows, self._span_hz = sweep.span_hz < self._span_hz, sweep.span_hz
        return span + center if narrows else center + span

    def _time_changes(self, sweep: Sweep) -> Commands:
        """To follow the span, since zero span has no automatic time."""
        if sweep.time_s is not None:
            self.forget(":SWE:TIME:AUTO")
            return self.changes({":SWE:TIME": sweep.time_s})
        if sweep.span_hz == 0:
            raise InstrumentFault("a sweep in zero span was asked for without its time.")
        self.forget(":SWE:TIME")
        return self.changes({":SWE:TIME:AUTO": "ON"})

    @staticmethod
    def overload() -> Overload:
        return Overload("its input is overloaded.")

    def _read_back(self, sweep: Sweep, wanted: dict[str, str | float], answers: list[Field]) -> None:
        for (header, value), answer in zip(wanted.items(), answers, strict=False):
            confirm(header, answer, value)
        center, span, rbw, time, *rest = answers[len(wanted) :]
        tolerance_hz = 2 + 1e-3 * sweep.span_hz
        confirm(":FREQ:CENT", center, sweep.center_hz, tolerance_hz)
        confirm(":FREQ:SPAN", span, sweep.span_hz, tolerance_hz)
        count = self.fixed_points or replies.whole(rest.pop(0))
        rbw_hz, time_s = replies.number(rbw), replies.number(time)
        told_s = replies.number(rest[0]) if rest else None
        if not (rbw_hz > 0 and 0 < time_s <= 16_000 and count > 0):
            raise replies.garbled(answers)
        duration_s = max(time_s, told_s) if told_s else time_s + self.processing_s(sweep, rbw_hz)
        self._prepared = self._seen[_shape(sweep)] = Prepared(sweep, rbw_hz, time_s, count, duration_s)


@lru_cache(64)
def _offsets_hz(span_hz: float, points: int) -> Floats:
    return span_hz / max(points - 1, 1) * (np.arange(points) - (points - 1) / 2)


def video_hz(sweep: Sweep, rbw_hz: float) -> float:
    """Unless one is asked for, three times the RBW, within the 3 MHz that every family has."""
    return sweep.vbw_hz or max(rbw_hz, min(3 * rbw_hz, 3e6))


def credible(levels_dbm: Floats) -> Floats:
    lowest_dbm, highest_dbm = replies.extremes(levels_dbm)
    if not CREDIBLE_DBM[0] <= lowest_dbm <= highest_dbm <= CREDIBLE_DBM[1]:
        raise InstrumentFault("its trace holds levels that no signal could have.")
    return levels_dbm
