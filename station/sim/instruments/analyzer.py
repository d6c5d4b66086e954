"""A spectrum analyzer's sweeps. Until one has ended, the trace is the one before it."""

import math
import time
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from station.sim.instruments.air import with_bands
from station.sim.instruments.course import Course, follow
from station.sim.instruments.detector import detect
from station.sim.instruments.front_end import FrontEnd
from station.sim.instruments.instrument import Floats
from station.sim.instruments.kinds import flag
from station.sim.instruments.level_errors import LevelErrors
from station.sim.instruments.scpi import NOT_A_NUMBER, Call, ScpiError, block
from station.sim.instruments.spectrum import REACH, filtered
from station.sim.instruments.sweep import Sweep
from station.sim.instruments.tuning import Tuned
from station.sim.signals import AMBIENT_K, BOLTZMANN_MW, Signal, Tone

ALIGNMENT_S = 5.0
INPUT_RATING_DBM = 30.0
MIXER_RATING_DBM = 20.0
PREAMPLIFIER_RATING_DBM = 10.0
NOISE_STEP_HZ = 20e6  # the noise that arrives is smooth over this
MOST_NOISE_STEPS = 16
OWN_SKIRT = 10 ** (-105 / 10)
STALL_CHANCE = 1 / 700
STALLS_S = (1.0, 2.0)
DISCONNECTED = Signal((), lambda hz: AMBIENT_K)
TRACE = ":TRACe#[:DATA]?"
FORMAT = ":FORMat[:TRACe][:DATA]"
DETECTORS = {"AVER": "average", "RMS": "average", "SAMP": "sample"}  # the others show a tone's peak
SCALES = {"RMS": "power", "POW": "power", "SCAL": "voltage", "LIN": "voltage", "VOLT": "voltage"}  # or log


@dataclass
class Trace:
    sweep: Sweep
    front_end: FrontEnd
    levels_dbm: Floats
    start: float = -math.inf
    end: float = -math.inf
    air_time: float = 0.0
    course: Course | None = None  # none until the sweep starts
    overloaded: bool = False  # at the mixer
    clipped: bool = False  # in the IF
    counted_hz: float = NOT_A_NUMBER


class Analyzer(Tuned):
    cleared_dbm: ClassVar[float]
    trace_format: ClassVar[str] = "%.5E"
    quirks: ClassVar[tuple[str, ...]] = ("stall", "slow_fft")
    _running: Trace | None = None
    _calibrating = False

    def define(self) -> None:
        super().define()
        self.setting(":INITiate#:CONTinuous", "continuous", flag, True, self.changed)
        self.command(":INITiate#[:IMMediate]", self.initiate)
        self.command(":ABORt", lambda _: self.changed())

    def power_on(self) -> None:
        self.level_errors = LevelErrors(self)
        super().power_on()

    def preset(self) -> None:
        """The program that presets it after a calibration is taken to run on another day."""
        self.day, self._calibrating = (self.day[0], self.day[1] + self._calibrating), False
        self._running = None
        super().preset()
        self._shown = self._cleared()

    def changed(self, time_s: float = 0) -> None:
        self._collect()
        self._running, self.stale = None, True
        super().changed(time_s)
        self._changed_at = self.done_at

    @property
    def trace(self) -> Trace:
        """The last whole one. While it sweeps on its own, that is worked out only when it is asked for."""
        self._collect()
        if self.values["continuous"] and not self._running:
            sweep = self.sweep
            if self.world.instant or self.now >= self._changed_at + sweep.takes_s:
                self._shown, self.stale, self._changed_at = self._cleared(), False, self.now
                self._shown.start, self._shown.air_time = self.now, self.air_time(self.now)
                self._take(self._shown, self.arriving(self.now))
        return self._shown

    def gate_s(self) -> float:
        """The time that the counter adds to a sweep."""
        return 0.0

    def count(self, trace: Trace, tones: list[Tone]) -> None:
        """Work the counter."""

    def tone_share(self, sweep: Sweep) -> float:
        """How much of a tone it shows, for a reason of its family's own."""
        return 1.0

    def arriving(self, at: float | None = None) -> Signal:
        return DISCONNECTED if "input_protection" in self.suffering else self.world.arriving(self.role, at)

    def stall(self, sweeps: int, start: float) -> float:
        """When so many sweeps can really start."""
        chance = 1 - (1 - self.figure("stall chance", STALL_CHANCE)) ** sweeps
        if "stall" in self.suffering or (self.imperfect and self.chance.random() < chance):
            self.suffering.discard("stall")
            return self.after(self.figure("stall", 1.0) * self.chance.uniform(*STALLS_S), start)
        return start

    def own_tones(self, front_end: FrontEnd, tones: tuple[Tone, ...], share: float = 1.0) -> list[Tone]:
        """As it sees them: by its own reference, with its own products and its own phase noise."""
        scale, skirt = self.frequency_scale, self.imperfect * self.figure("analyzer skirt", OWN_SKIRT)
        return [
            Tone(tone.frequency_hz / scale, share * tone.mw, tone.skirt + skirt)
            for tone in front_end.distort(tones)
        ]

    def initiate(self, call: Call) -> Trace:
        """The sweep waits for the analyzer's own settling, and for nothing else on the bench."""
        self._collect()
        if self._running:
            raise ScpiError(-213)
        trace = self._running = self._cleared()
        trace.start = self.stall(trace.sweep.averages, max(self.now, self.settled_at))
        trace.air_time = self.air_time(trace.start)
        trace.end = self.begin(trace.sweep.takes_s + self.gate_s(), trace.start)
        self.stale = True
        self.clock.at(trace.start, partial(self.start, trace))
        return trace

    def align(self, call: Call) -> int:
        self.changed()
        self.now = self.after(self.figure("alignment", ALIGNMENT_S))
        return 0

    def inspect(self) -> None:
        self._calibrating |= any(nest.occupant.final == "through" for nest in self.world.nests.values())
        signal, connected = self.world.arriving(self.role), "input_protection" not in self.suffering
        power_mw = sum(tone.mw for tone in signal.tones)
        inside_mw = connected * power_mw / self.front_end.loss
        self.guard("the analyzer's input", power_mw, INPUT_RATING_DBM)
        self.guard("the analyzer's mixer", inside_mw, MIXER_RATING_DBM)
        self.guard(
            "the analyzer's preamplifier", inside_mw * self.values["preamplifier"], PREAMPLIFIER_RATING_DBM
        )
        trace, now = self._running, time.monotonic()
        if (
            trace
            and trace.course
            and trace.start < now < trace.end
            and not trace.course.foresaw(signal.tones)
        ):
            past = (now - trace.start) / (trace.end - trace.start)
            self._take(trace, signal if connected else DISCONNECTED, past)

    def encode(self, values: Floats) -> str | bytes:
        """In the trace's format."""
        form = self.values["format"]
        if form.startswith("ASC"):
            return ",".join([self.trace_format] * len(values)) % tuple(values.tolist())
        order = ">" if self.values.get("byte_order") == "NORM" else "<"
        return block(values.astype(f"{order}f{8 if form.endswith('64') else 4}").tobytes())

    def _cleared(self) -> Trace:
        sweep = self.sweep
        return Trace(sweep, self.front_end, np.full(sweep.points, self.cleared_dbm))

    def _collect(self) -> None:
        if self._running and self.now >= self._running.end:
            self._shown, self._running, self.stale = self._running, None, False

    def start(self, trace: Trace) -> None:
        if trace is self._running and trace.course is None:
            self._take(trace, self.arriving(trace.start))

    def _follow(self, trace: Trace, tones: tuple[Tone, ...], past: float) -> Course:
        if not (self.world.model.has("cold") or self.world.model.has("rough")):
            return Course((0.0,), (tones,))
        sweep, takes_s = trace.sweep, trace.sweep.takes_s + self.gate_s()
        reach_hz = sweep.span_hz / 2 + REACH * sweep.rbw_hz
        window_hz = sweep.center_hz - reach_hz, sweep.center_hz + reach_hz
        return follow(
            tones,
            lambda time_s: self.arriving(trace.start + time_s).tones,
            past * takes_s,
            takes_s,
            window_hz,
            sweep.rbw_hz,
        )

    def _take(self, trace: Trace, signal: Signal, past: float = 0) -> None:
        """Fill the trace, of whose time this share has gone by with another signal."""
        sweep, front_end = trace.sweep, trace.front_end
        tones = self.own_tones(front_end, signal.tones, self.tone_share(sweep))
        course = trace.course = self._follow(trace, signal.tones, past)
        steps = min(int(sweep.span_hz / NOISE_STEP_HZ), MOST_NOISE_STEPS)
        axis_hz = sweep.frequencies_hz
        knots_hz = np.linspace(axis_hz[0], axis_hz[-1], steps + 1).tolist() if steps else [sweep.center_hz]
        noise_k = np.interp(axis_hz, knots_hz, [signal.noise_k(max(hz, 9e3)) for hz in knots_hz])
        floor_mw_hz = BOLTZMANN_MW * (noise_k + front_end.noise_k)
        density_mw_hz = with_bands(sweep, signal.bands, floor_mw_hz, trace.air_time)
        levels_mw = detect(sweep, *filtered(sweep, tones, course, density_mw_hz), self.world.noise)
        error_db = self.level_errors.of_path_db(
            front_end, axis_hz if sweep.span_hz > 1e6 else sweep.center_hz
        )
        error_db += self.level_errors.of_filter_db("FFT" if sweep.fft else "swept", sweep.rbw_hz)
        if_drive = self.imperfect * front_end.if_drive(signal.tones, sweep.center_hz, sweep.span_hz)
        levels_dbm = 10 * np.log10(levels_mw * front_end.gain(signal.tones) / max(if_drive, 1)) + error_db
        if past and (sweep.fft or sweep.averages > 1):  # every point has seen both
            both_mw = past * 10 ** (trace.levels_dbm / 10) + (1 - past) * 10 ** (levels_dbm / 10)
            trace.levels_dbm = 10 * np.log10(both_mw)
        else:
            first = int(past * sweep.points)
            trace.levels_dbm[first:] = levels_dbm[first:]
        trace.clipped |= if_drive > 1
        trace.overloaded |= front_end.drive(signal.tones) > 1
        if gate_s := self.gate_s():
            counted = [
                Tone(tone.frequency_hz + float(course.moved_hz(index, sweep.takes_s + gate_s / 2)), tone.mw)
                for index, tone in enumerate(tones)
                if tone.mw > 10 * floor_mw_hz[0] * sweep.rbw_hz
            ]
            self.count(trace, counted)
