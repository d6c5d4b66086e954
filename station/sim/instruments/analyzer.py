"""A spectrum analyzer's sweeps. Until one has ended, the trace is the one before it."""

from functools import partial
from typing import ClassVar

import numpy as np

from station.sim.instruments.instrument import Floats
from station.sim.instruments.kinds import flag
from station.sim.instruments.receiver import Receiver, Trace
from station.sim.instruments.scpi import Call, ScpiError, block

ALIGNMENT_S = 5.0
TRACE = ":TRACe#[:DATA]?"
FORMAT = ":FORMat[:TRACe][:DATA]"
DETECTORS = {"AVER": "average", "RMS": "average", "SAMP": "sample"}  # the others show a tone's peak
SCALES = {"RMS": "power", "POW": "power", "SCAL": "voltage", "LIN": "voltage", "VOLT": "voltage"}  # or log


class Analyzer(Receiver):
    cleared_dbm: ClassVar[float]
    trace_format: ClassVar[str] = "%.5E"
    quirks: ClassVar[tuple[str, ...]] = ("stall", "slow_fft")
    _running: Trace | None = None

    def define(self) -> None:
        super().define()
        self.setting(":INITiate#:CONTinuous", "continuous", flag, True, self.changed)
        self.command(":INITiate#[:IMMediate]", self.initiate)
        self.command(":ABORt", lambda _: self.changed())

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
    def trace(self) -> Trace:
        """The last whole one. While it sweeps on its own, that is worked out only when it is asked for."""
        self._collect()
        if self.values["continuous"] and not self._running:
            sweep = self.sweep
            if self.now >= self._changed_at + sweep.takes_s:
                self._shown, self.stale, self._changed_at = self._cleared(), False, self.now
                self._shown.start, self._shown.air_time = self.now, self.air_time(self.now)
                self.take(self._shown, self.arriving(self.now))
        return self._shown

    def initiate(self, call: Call) -> Trace:
        """The sweep waits for the analyzer's own settling, and for nothing else on the bench."""
        self._collect()
        if self._running:
            raise ScpiError(-213)
        self.require_reach(self.front_end, self._edge_hz(1))
        self.restore_input()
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

    def hear(self) -> None:
        if self._running:
            self.retake(self._running, self.clock.now())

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
        if trace is self._running and not trace.legs:
            self.take(trace, self.arriving(trace.start))
