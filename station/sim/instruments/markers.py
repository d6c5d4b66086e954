"""A spectrum analyzer's markers, and the counter of the first."""

import math

import numpy as np

from station.sim.instruments.analyzer import Analyzer
from station.sim.instruments.kinds import Number, flag
from station.sim.instruments.receiver import Trace
from station.sim.instruments.scpi import NOT_A_NUMBER, Call, ScpiError
from station.sim.instruments.spectrum import NOISE_BANDWIDTH
from station.sim.signals import Tone

MARKER = ":CALCulate:MARKer#"
NOISE_MARKER_SHARE = 0.05  # of the trace


class Marked(Analyzer):
    def define(self) -> None:
        super().define()
        self.command(f"{MARKER}[:STATe]", self._switch)
        self.command(f"{MARKER}[:STATe]?", lambda call: call.suffixes[0] in self._markers_hz)
        self.command(f"{MARKER}:MAXimum[:PEAK]", self._find_peak)
        self.command(f"{MARKER}:X", self._move)
        self.command(f"{MARKER}:X?", lambda call: self.trace.sweep.frequencies_hz[self._point(call)])
        self.command(f"{MARKER}:Y?", self.level)
        self.command(":CALCulate:MARKer:AOFF", lambda _: self._markers_hz.clear())

    def preset(self) -> None:
        self._markers_hz: dict[int, float] = {}
        super().preset()

    def level(self, call: Call) -> float:
        return float(self.readings(self.trace.levels_dbm[self._point(call)]))

    def density(self, call: Call) -> float:
        """The noise marker, in dBm/Hz. It is right with the power-averaging detector."""
        trace, point = self.trace, self._point(call)
        reach = int(NOISE_MARKER_SHARE * trace.sweep.points / 2)
        mean_mw = np.mean(10 ** (trace.levels_dbm[max(point - reach, 0) : point + reach + 1] / 10))
        return float(self.readings(10 * math.log10(mean_mw / (NOISE_BANDWIDTH * trace.sweep.rbw_hz))))

    def counted(self, call: Call) -> float:
        return float(self.readings(self.trace.counted_hz))

    def count(self, trace: Trace, tones: list[Tone]) -> None:
        """It counts the strongest tone within an RBW of the marker, and noise if there is none."""
        trace.counted_hz = NOT_A_NUMBER
        if (gate_s := self.gate_s()) and 1 in self._markers_hz:
            marker_hz, rbw_hz = self._markers_hz[1], trace.sweep.rbw_hz
            near = [tone for tone in tones if abs(tone.frequency_hz - marker_hz) <= rbw_hz]
            if near:
                mean_hz, scatter_hz = max(near, key=lambda tone: tone.mw).frequency_hz, 0.3 / gate_s
            else:
                mean_hz, scatter_hz = marker_hz, rbw_hz / 3
            trace.counted_hz = self.noise.normal(mean_hz, scatter_hz)

    def _switch(self, call: Call) -> None:
        if flag(call):
            self._markers_hz.setdefault(call.suffixes[0], self.values["center_hz"])
        else:
            self._markers_hz.pop(call.suffixes[0], None)

    def _find_peak(self, call: Call) -> None:
        trace = self.trace
        self._markers_hz[call.suffixes[0]] = float(trace.sweep.frequencies_hz[trace.levels_dbm.argmax()])

    def _move(self, call: Call) -> None:
        self._markers_hz[call.suffixes[0]] = Number(0, self.top_hz, "Hz")(call)

    def _point(self, call: Call) -> int:
        if call.suffixes[0] not in self._markers_hz:
            raise ScpiError(-221, "Marker is off")
        return int(np.abs(self.trace.sweep.frequencies_hz - self._markers_hz[call.suffixes[0]]).argmin())
