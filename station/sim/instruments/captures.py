"""An analyzer's IQ capture. Its samples are worked out when they are first fetched."""

import math
import time
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from station.sim.instruments.analyzer import Analyzer
from station.sim.instruments.baseband import FLAT, Samples, Window, of_band, of_tones
from station.sim.instruments.front_end import FrontEnd
from station.sim.instruments.instrument import Floats
from station.sim.instruments.moving_tones import Course
from station.sim.instruments.scpi import ScpiError
from station.sim.signals import BOLTZMANN_MW, Signal

ARMING_S = 0.005
WIDEST_HZ = 25e6
FASTEST_HZ = WIDEST_HZ / FLAT
MOST_SAMPLES = 2_000_000
KNOTS = 5  # at which the noise and the response are looked up


@dataclass
class Capture:
    window: Window
    front_end: FrontEnd
    start: float
    end: float
    air_time: float
    parts: list[tuple[int, Signal, Course]] = field(default_factory=list)  # each from its first sample
    samples: Samples | None = None


class CapturingAnalyzer(Analyzer):
    _capture: Capture | None = None

    def changed(self, time_s: float = 0) -> None:
        if self._capture and self.now < self._capture.end:
            self._capture = None
        super().changed(time_s)

    def preset(self) -> None:
        self._capture = None
        super().preset()

    def start_capture(self, rate_hz: float, length: int) -> None:
        if self._capture and self.now < self._capture.end:
            raise ScpiError(-213)
        if not 1 <= length <= MOST_SAMPLES:
            raise ScpiError(-221, "The capture does not fit the memory")
        window = Window(self.values["center_hz"], rate_hz, length, 0.0)
        self.require_reach(self.front_end, window.center_hz + FLAT * rate_hz / 2)
        self.restore_input()
        self.leave_sweeping()
        start = self.after(self.figure("IQ arming", ARMING_S), self.stall(1, max(self.now, self.settled_at)))
        air_time = self.air_time(start)
        capture = self._capture = Capture(
            window, self.front_end, start, self.begin(length / rate_hz, start), air_time
        )
        self.stale = False
        self.clock.at(start, partial(self._record, capture, 0))

    def captured(self) -> Samples:
        """The square of each is its power in milliwatts."""
        capture = self._capture
        if not capture or self.now < capture.end:
            raise ScpiError(-230)
        if capture.samples is None:
            capture.samples = self._synthesised(capture)
        return capture.samples

    def send_volts(self, volts: Floats) -> str | bytes:
        reply = self.encode(self.readings(volts))
        self.bulk_bytes += len(reply) if isinstance(reply, bytes) else 0
        return reply

    def hear(self) -> None:
        super().hear()
        capture, now = self._capture, time.monotonic()
        running = capture and capture.parts and capture.start < now < capture.end
        if capture and running and not capture.parts[-1][2].foresaw(self.arriving().tones):
            self._record(capture, int((now - capture.start) * capture.window.rate_hz))

    def _record(self, capture: Capture, first: int) -> None:
        if capture is self._capture:
            window, signal = capture.window, self.arriving()
            from_s, to_s = first / window.rate_hz, window.length / window.rate_hz
            sight_hz = window.center_hz - window.rate_hz / 2, window.center_hz + window.rate_hz / 2
            course = self.follow(signal.tones, capture.start, from_s, to_s, sight_hz, 1 / to_s)
            capture.parts.append((first, signal, course))
            self.report(capture.front_end.drive(signal.tones) > 1, self._if_drive(capture, signal) > 1)

    def _if_drive(self, capture: Capture, signal: Signal) -> float:
        window = capture.window
        return self.imperfect * capture.front_end.if_drive(
            signal.tones, window.center_hz, FLAT * window.rate_hz
        )

    def _synthesised(self, capture: Capture) -> Samples:
        whole, front_end, rng = capture.window, capture.front_end, self.world.noise
        offsets_hz = whole.rate_hz * np.linspace(-0.5, 0.5, KNOTS)
        knots_hz = np.maximum(whole.center_hz + offsets_hz, 9e3)
        ends = [first for first, _, _ in capture.parts[1:]] + [whole.length]
        samples = np.zeros(whole.length, complex)
        for (first, signal, course), end in zip(capture.parts, ends, strict=True):
            if end > first:
                window = Window(whole.center_hz, whole.rate_hz, end - first, first / whole.rate_hz)
                noise_k = np.interp(
                    window.offsets_hz, offsets_hz, [signal.noise_k(hz) for hz in knots_hz.tolist()]
                )
                floor_mw_hz = BOLTZMANN_MW * (noise_k + front_end.noise_k)
                part = of_tones(window, self.own_tones(front_end, signal.tones), course, floor_mw_hz, rng)
                for band in signal.bands:
                    part += of_band(window, band, capture.air_time, rng)
                gain = front_end.gain(signal.tones) / max(self._if_drive(capture, signal), 1)
                samples[first:end] = math.sqrt(gain) * part
        errors_db = self.level_errors.of_path_db(front_end, knots_hz) + self.level_errors.of_filter_db(
            "IQ", whole.rate_hz
        )
        return np.fft.ifft(
            np.fft.fft(samples) * np.interp(whole.offsets_hz, offsets_hz, 10 ** (np.asarray(errors_db) / 20))
        )
