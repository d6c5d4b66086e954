"""A spectrum analyzer's sweeps. Until one has ended, the trace is the one before it."""

import math
import time
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from station.sim.instruments.detector import detect
from station.sim.instruments.front_end import FrontEnd
from station.sim.instruments.instrument import Floats
from station.sim.instruments.kinds import flag
from station.sim.instruments.scpi import NOT_A_NUMBER, Call, ScpiError, block
from station.sim.instruments.spectrum import Sweep, filtered
from station.sim.instruments.tuning import Tuned
from station.sim.signals import BOLTZMANN_MW, Signal, Tone

RESPONSE_DB = 0.3
SCATTER_DB = 0.01
ALIGNMENT_S = 5.0
INPUT_RATING_DBM = 30.0
MIXER_RATING_DBM = 20.0
PREAMPLIFIER_RATING_DBM = 10.0
NOISE_STEP_HZ = 20e6  # the noise that arrives is smooth over this
MOST_NOISE_STEPS = 16


@dataclass
class Trace:
    sweep: Sweep
    levels_dbm: Floats
    start: float = -math.inf
    end: float = -math.inf
    arrived: tuple[Tone, ...] | None = None  # none until the sweep starts
    overloaded: bool = False
    counted_hz: float = NOT_A_NUMBER


class Analyzer(Tuned):
    cleared_dbm: ClassVar[float]
    trace_format: ClassVar[str] = "%.5E"
    _running: Trace | None = None

    def define(self) -> None:
        super().define()
        self.setting(":INITiate#:CONTinuous", "continuous", flag, True, self.changed)
        self.command(":INITiate#[:IMMediate]", self.initiate)
        self.command(":ABORt", lambda _: self.changed())

    def power_on(self) -> None:
        self._response_db = self.world.hidden.smooth(f"{self.specimen} response", RESPONSE_DB)
        super().power_on()

    def preset(self) -> None:
        self._running = None
        super().preset()
        self._shown = self._cleared()

    def changed(self, time_s: float = 0) -> None:
        self._collect()
        self._running, self.stale = None, True
        super().changed(time_s)
        self._changed_at = self.done_at

    @property
    def front_end(self) -> FrontEnd:
        return FrontEnd(self.attenuation_db, self.values["preamplifier"])

    @property
    def trace(self) -> Trace:
        """The last whole one. While it sweeps on its own, that is worked out only when it is asked for."""
        self._collect()
        if self.values["continuous"] and not self._running:
            sweep = self.sweep
            if self.world.instant or self.now >= self._changed_at + sweep.takes_s:
                self._shown, self.stale, self._changed_at = self._cleared(), False, self.now
                self._take(self._shown, self.world.arriving(self.role, self.now))
        return self._shown

    def gate_s(self) -> float:
        """The time that the counter adds to a sweep."""
        return 0.0

    def count(self, trace: Trace, tones: list[Tone]) -> None:
        """Work the counter."""

    def initiate(self, call: Call) -> Trace:
        """The sweep waits for the analyzer's own settling, and for nothing else on the bench."""
        self._collect()
        if self._running:
            raise ScpiError(-213)
        trace = self._running = self._cleared()
        trace.start = max(self.now, self.settled_at)
        trace.end = self.begin(trace.sweep.takes_s + self.gate_s(), trace.start)
        self.stale = True
        self.clock.at(trace.start, partial(self.start, trace))
        return trace

    def align(self, call: Call) -> int:
        self.changed()
        self.now = self.after(ALIGNMENT_S)
        return 0

    def inspect(self) -> None:
        signal = self.world.arriving(self.role)
        power_mw = sum(tone.mw for tone in signal.tones)
        inside_mw = power_mw / self.front_end.loss
        self.guard("the analyzer's input", power_mw, INPUT_RATING_DBM)
        self.guard("the analyzer's mixer", inside_mw, MIXER_RATING_DBM)
        self.guard(
            "the analyzer's preamplifier", inside_mw * self.values["preamplifier"], PREAMPLIFIER_RATING_DBM
        )
        trace, now = self._running, time.monotonic()
        if trace and trace.arrived not in (None, signal.tones) and trace.start < now < trace.end:
            self._take(trace, signal, (now - trace.start) / (trace.end - trace.start))

    def encode(self, values: Floats) -> str | bytes:
        """In the trace's format."""
        form = self.values["format"]
        if form.startswith("ASC"):
            return ",".join([self.trace_format] * len(values)) % tuple(values.tolist())
        order = ">" if self.values.get("byte_order") == "NORM" else "<"
        return block(values.astype(f"{order}f{8 if form.endswith('64') else 4}").tobytes())

    def _cleared(self) -> Trace:
        sweep = self.sweep
        return Trace(sweep, np.full(sweep.points, self.cleared_dbm))

    def _collect(self) -> None:
        if self._running and self.now >= self._running.end:
            self._shown, self._running, self.stale = self._running, None, False

    def start(self, trace: Trace) -> None:
        if trace is self._running and trace.arrived is None:
            self._take(trace, self.world.arriving(self.role, trace.start))

    def _take(self, trace: Trace, signal: Signal, past: float = 0) -> None:
        """Fill the trace, of whose time this share has gone by with another signal."""
        sweep, front_end, scale = trace.sweep, self.front_end, self.frequency_scale
        tones = [
            Tone(tone.frequency_hz / scale, tone.mw, tone.skirt) for tone in front_end.distort(signal.tones)
        ]
        steps = min(int(sweep.span_hz / NOISE_STEP_HZ), MOST_NOISE_STEPS)
        axis_hz = sweep.frequencies_hz
        knots_hz = np.linspace(axis_hz[0], axis_hz[-1], steps + 1).tolist() if steps else [sweep.center_hz]
        noise_k = np.interp(axis_hz, knots_hz, [signal.noise_k(max(hz, 9e3)) for hz in knots_hz])
        floor_mw_hz = BOLTZMANN_MW * (noise_k + front_end.noise_k)
        levels_mw = detect(sweep, *filtered(sweep, tones, floor_mw_hz), self.world.noise)
        response_db = self._response_db(axis_hz if sweep.span_hz > 1e6 else sweep.center_hz)
        error_db = response_db + self.world.noise.normal(0, SCATTER_DB)
        levels_dbm = 10 * np.log10(levels_mw * front_end.gain(signal.tones)) + error_db
        if past and (sweep.fft or sweep.averages > 1):  # every point has seen both
            both_mw = past * 10 ** (trace.levels_dbm / 10) + (1 - past) * 10 ** (levels_dbm / 10)
            trace.levels_dbm = 10 * np.log10(both_mw)
        else:
            first = int(past * sweep.points)
            trace.levels_dbm[first:] = levels_dbm[first:]
        trace.arrived = signal.tones
        trace.overloaded |= front_end.drive(signal.tones) > 1
        self.count(trace, [tone for tone in tones if tone.mw > 10 * floor_mw_hz[0] * sweep.rbw_hz])
