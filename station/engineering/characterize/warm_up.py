"""One cold unit, from power until it is warm: its lock, its LO and its gain."""

from dataclasses import dataclass
from math import nan
from typing import NamedTuple

from station.engineering.characterize.decay import LONGEST_S, Decay, fit_decay
from station.engineering.characterize.figures import LEAST_LOCK_WAIT_S
from station.engineering.power import make_ready, powered, require_current
from station.instruments.roles import Sweep, Trace
from station.measuring.bench import Bench, NoOutput, Tone
from station.measuring.calibration.calibration import Calibration
from station.measuring.calibration.guide import WrongConnection
from station.measuring.equipment.equipment import Equipment
from station.measuring.equipment.signal_path import Outputs, SignalPath
from station.measuring.readings.lo import await_lock
from station.measuring.readings.settling import STEADY_HZ_S
from station.settings.plan import Receiver
from station.settings.product import ColdStart, Product
from station.standard import formulas
from station.standard.table1 import LO_ERROR

_INPUT_DBM = -45.0
# One trace gives both the level and the frequency, so that no setting changes during the watch.
_WATCHING = Receiver(span_hz=100e3, rbw_hz=3e3, points=401, fft=True, mixer_dbm=-20, spare_db=40)
_LOCK_WITHIN_S, _LOCK_ROUND_S = 10.0, 1.0  # the supply is read after each round
_PULL_IN_S, _PULL_IN_SHARE = 0.15, 0.5  # of the time to lock: a slow pull-in also dies slowly
_BLUR_HZ = 200.0  # between two readings of an LO at rest
_STALLED_S = 0.5
_SHORTEST_GAP_S, _LONGEST_GAP_S, _GAP_SHARE = 0.02, 0.5, 0.02  # of the time so far
_LEAST_READINGS = 12
_FIRST_FIT_S, _FIT_EVERY_S = 30.0, 10.0
_LEVEL_WITHIN_DB = 0.04
_POSSIBLE_HZ, _QUICKEST_LO_S = 10e3, 0.2
_POSSIBLE_DB, _QUICKEST_GAIN_S = 1.0, 2.0


@dataclass(frozen=True)
class WarmUp:
    lock_s: float
    lo_hz: Decay  # from the lock
    gain_db: Decay  # from power
    watched_s: float


class _Reading(NamedTuple):
    time_s: float  # from power
    lo_hz: float
    dbm: float


class _TimedPath(SignalPath):
    stalled_until = 0.0

    def sweep(
        self, route: str, outputs: Outputs, sweep: Sweep, incoming_dbm: float, hot: bool = False
    ) -> Trace:
        trace = super().sweep(route, outputs, sweep, incoming_dbm, hot)
        began, ended = self.traced
        if ended - began > _STALLED_S + 2 * trace.time_s:
            self.stalled_until = ended
        return trace


class WarmUpRecorder:
    """It ignores the product's present figures, except to wait longer for a unit known to be slow."""

    def __init__(self, equipment: Equipment, calibration: Calibration, product: Product) -> None:
        self._path = _TimedPath(equipment, calibration.nest)
        self._lock_within_s = max(_LOCK_WITHIN_S, product.lock_s + product.lock_limit_s)
        self._tone = Tone(product.band.middle_hz, min(_INPUT_DBM, product.max_input_dbm - 1))
        neutral = product.model_copy(update={"cold": ColdStart()})
        self.bench = Bench(self._path, calibration, neutral, formulas.ZERO_CELSIUS_K)  # it reads no noise

    def run(self, watch_s: float | None) -> WarmUp:
        """For so long, or until the gain is level."""
        bench = self.bench
        make_ready(bench)
        bench.drive(self._tone)
        bench.find_output(self._if_hz, _WATCHING)  # or setting the instruments up would pass for a late lock
        with powered(bench):
            return self._follow(self._lock_s(), watch_s)

    @property
    def _if_hz(self) -> float:
        return self.bench.conversion.if_of(self._tone.frequency_hz)

    @property
    def _powered_s(self) -> float:
        return self._path.clock.now() - self._path.powered_at

    def _lock_s(self) -> float:
        bench = self.bench
        while True:
            try:
                if await_lock(bench, self._tone, self._powered_s, _LOCK_ROUND_S):
                    break
                why = "The unit's LO does not lock."
            except NoOutput:
                why = "The unit gives no output."
            require_current(bench)
            if self._powered_s > self._lock_within_s:
                raise WrongConnection(why)
        return self._locked_now_s()

    def _locked_now_s(self) -> float:
        """From power until the latest trace."""
        locked_at = self._path.traced[1]
        if locked_at - self._path.stalled_until < _STALLED_S:
            raise WrongConnection("The analyzer stalled as the unit locked, so its start was missed.")
        return locked_at - self._path.powered_at

    def _follow(self, lock_s: float, watch_s: float | None) -> WarmUp:
        """An LO that seemed locked may yet glide on or snap in. Its lock then counts from that move."""
        path, center_hz, fit_at_s = self._path, self._if_hz, _FIRST_FIT_S
        until_s = max(watch_s or LONGEST_S, LEAST_LOCK_WAIT_S)
        last = _Reading(lock_s, self.bench.lo_hz, nan)
        readings: list[_Reading] = []
        while len(readings) < _LEAST_READINGS or last.time_s < until_s:
            if not (output := self.bench.find_output(center_hz, _WATCHING)):
                require_current(self.bench)
                raise WrongConnection("The unit's output dropped out, or its LO left the span.")
            if path.stalled_until < path.traced[1]:
                lo_hz = self.bench.conversion.lo_of(self._tone.frequency_hz, output.frequency_hz)
                before, last = last, _Reading(path.traced[1] - path.powered_at, lo_hz, output.dbm)
                if abs(last.lo_hz - before.lo_hz) > STEADY_HZ_S * (last.time_s - before.time_s) + _BLUR_HZ:
                    if last.time_s > self._lock_within_s:
                        raise WrongConnection("The unit's LO does not stay locked.")
                    lock_s, readings = self._locked_now_s(), []
                elif last.time_s > lock_s + max(_PULL_IN_SHARE * lock_s, _PULL_IN_S):
                    readings.append(last)
            elif self._powered_s > 2 * until_s + _FIRST_FIT_S:
                raise WrongConnection("The analyzer is too slow to follow the unit.")
            if watch_s is None and len(readings) >= _LEAST_READINGS and self._powered_s > fit_at_s:
                fit_at_s = self._powered_s + _FIT_EVERY_S
                if is_level(self._warm_up_from(lock_s, readings).gain_db):
                    break
            path.pause(min(max(_GAP_SHARE * self._powered_s, _SHORTEST_GAP_S), _LONGEST_GAP_S))
        product = self.bench.product
        if product.limit(LO_ERROR).clearance((last.lo_hz - product.lo_hz) / 1e3) < 0:
            raise WrongConnection("The unit's LO is outside its limit, so its lock cannot be timed.")
        return self._warm_up_from(lock_s, readings)

    def _warm_up_from(self, lock_s: float, readings: list[_Reading]) -> WarmUp:
        times_s, los_hz, levels_dbm = zip(*readings, strict=True)
        drift_db = self._path.equipment.analyzer.sheet.drift_db
        return WarmUp(
            lock_s,
            fit_decay([each - lock_s for each in times_s], los_hz, _POSSIBLE_HZ, _QUICKEST_LO_S),
            fit_decay(times_s, levels_dbm, _POSSIBLE_DB, _QUICKEST_GAIN_S, drift_db),
            times_s[-1],
        )


def is_level(gain_db: Decay) -> bool:
    return abs(gain_db.to_come.value) + 2 * gain_db.to_come.sigma < _LEVEL_WITHIN_DB
