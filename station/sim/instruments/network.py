"""A network analyzer's source and its sweeps. Its data is raw: it holds no calibration."""

import math
from collections.abc import Iterable

import numpy as np

from station.sim.instruments.instrument import Floats, Instrument
from station.sim.signals import Tone

POINT_S = 0.0003
FLOOR_DBM_HZ = -120.0
TRACE_NOISE = 2e-4
LEAKAGE_DBM = -130.0  # of the source when it is off
RATING_DBM = 15.0


class NetworkAnalyzer(Instrument):
    _emitted: tuple[Tone, ...] = ()

    def preset(self) -> None:
        super().preset()
        self._running: tuple[float, dict[str, np.ndarray]] | None = None
        self.clear()

    def inspect(self) -> None:
        self.guard("the network analyzer", RATING_DBM)

    def push(self, moved: str) -> None:
        if self.values["start_hz"] > self.values["stop_hz"]:
            self.values["start_hz"] = self.values["stop_hz"] = self.values[moved]
        self.restart()

    def restart(self) -> None:
        """A setting has changed."""
        self.clear()

    def clear(self) -> None:
        self.abort()
        self.data: dict[str, np.ndarray] = {}
        self.emit()

    def abort(self) -> None:
        self.collect()
        self._running, self.done_at = None, self.now

    def collect(self) -> None:
        if self._running and self.now >= self._running[0]:
            self.data, self._running = self._running[1], None

    def emit(self) -> None:
        middle_hz = (self.values["start_hz"] + self.values["stop_hz"]) / 2
        tones = (Tone(middle_hz, 10 ** (self.values["level_dbm"] / 10)),) if self.values["output"] else ()
        if tones != self._emitted:
            self._emitted = tones
            self.world.emit(self.role, tones)

    def sweep(self, time_s: float, parameters: Iterable[str]) -> float:
        """Start one, and give its end."""
        end = self.after(time_s)
        self._running = end, self.measure(parameters)
        return end

    def frequencies_hz(self) -> Floats:
        return np.linspace(self.values["start_hz"], self.values["stop_hz"], int(self.values["points"]))

    def measure(self, parameters: Iterable[str]) -> dict[str, np.ndarray]:
        """A filter narrower than a point's time allows is no quieter."""
        level_dbm = self.values["level_dbm"] if self.values["output"] else LEAKAGE_DBM
        bandwidth_hz = max(self.values["bandwidth_hz"], 1 / POINT_S)
        floor = min(1.0, math.sqrt(bandwidth_hz * 10 ** ((FLOOR_DBM_HZ - level_dbm) / 10)))
        trace_noise = self.figure("network trace noise", TRACE_NOISE)
        data = {}
        for parameter in parameters:
            ratios = self.world.network(parameter, self.frequencies_hz()) * self.values["output"]
            real, imaginary = self.noise.normal(0, math.sqrt(0.5), (2, len(ratios)))
            data[parameter] = ratios + (real + 1j * imaginary) * np.hypot(floor, trace_noise * np.abs(ratios))
        return data
