"""The unit's own output noise, apart from what the room sends into its input."""

from collections.abc import Sequence
from math import inf, isclose

from station.measuring.bench import Bench, NoOutput
from station.measuring.equipment import routes
from station.measuring.interference.bursts import NoiseTrace, Quiet, Rhythm
from station.measuring.interference.room import MOST_DBM_MHZ, Interference, Signal
from station.settings.plan import Receiver
from station.standard.formulas import NOISE_BANDWIDTH, to_db

_POINT_S = 1e-4  # short beside a transmitter's pause
_MOST_POINTS = 4001
_LEAST_FRAMES = 4
_SLOWER = 2  # only the pauses count, so a reading takes longer in a busy room
_LEARNING_S = 0.2
_LEARNING_TRIES = 5
_TRIES = 3
_LISTENING_S = 0.06
_WIDEST_HZ = 3e6


def quiet_noise(bench: Bench, rf_hz: float, receiver: Receiver, hots: Sequence[bool]) -> list[Quiet]:
    """Densities in mW/Hz at the analyzer, with the noise source off or on for each."""
    room = bench.path.equipment.room
    for _ in range(_TRIES):
        rhythm, time_s = room.rhythm, receiver.time_s or 0.01
        if rhythm:
            time_s = round(max(min(_SLOWER * time_s, _finest_s(bench)), _LEAST_FRAMES * rhythm.frame_s), 3)
        if has_packets := rf_hz in room.packets_at_hz:
            time_s = max(time_s, _LISTENING_S)
        traces = [_trace(bench, rf_hz, receiver.rbw_hz, time_s, hot) for hot in hots]
        loudest = burst_at_input(bench, rf_hz, max(trace.burst_mw for trace in traces))
        if loudest and loudest.excess_db > 0:
            raise Interference(loudest)
        quiets = ((has_packets and trace.between_packets()) or trace.quiet(rhythm) for trace in traces)
        found = [quiet for quiet in quiets if quiet]
        if len(found) == len(traces):
            if rhythm and loudest:
                room.hear(rhythm)
            return found
        if learnt := _learn(bench, rf_hz):
            room.hear(learnt)
            room.packets_at_hz.discard(rf_hz)
        elif loudest:
            room.packets_at_hz.add(rf_hz)
    if loudest is None:
        raise NoOutput(rf_hz)
    raise Interference(loudest)  # faint, but with no pause to read in


def is_silent(bench: Bench) -> bool:
    rfs_hz = [mhz * 1e6 for mhz in bench.product.band.sweep_mhz]
    return all(_trace(bench, rf_hz, _WIDEST_HZ, _LISTENING_S, False).is_steady for rf_hz in rfs_hz)


def _learn(bench: Bench, rf_hz: float) -> Rhythm | None:
    """Two traces must agree on it."""
    before, fine_s = None, min(_LEARNING_S, _finest_s(bench))
    for _ in range(round(_LEARNING_TRIES * _LEARNING_S / fine_s)):
        long = _trace(bench, rf_hz, _WIDEST_HZ, _LEARNING_S, False)
        found = long.rhythm(_trace(bench, rf_hz, _WIDEST_HZ, fine_s, False) if fine_s < _LEARNING_S else None)
        if found and before and isclose(found.frame_s, before.frame_s, rel_tol=0.003):
            return Rhythm((found.frame_s + before.frame_s) / 2, min(found.gap_s, before.gap_s))
        before = found or before
    return None


def _finest_s(bench: Bench) -> float:
    """The longest trace whose points are short enough to show a pause."""
    points = bench.path.equipment.analyzer.sheet.points
    return round(points * _POINT_S, 3) if points else inf


def _trace(bench: Bench, rf_hz: float, rbw_hz: float, time_s: float, hot: bool) -> NoiseTrace:
    points = min(max(round(time_s / _POINT_S), 100) + 1, _MOST_POINTS)
    if_hz = bench.conversion.if_of(rf_hz)
    trace = bench.path.noise(routes.NOISE, round(if_hz, -4), rbw_hz, time_s, hot, points)
    noise_bandwidth_hz = NOISE_BANDWIDTH * trace.rbw_hz
    return NoiseTrace(10 ** (trace.levels_dbm / 10) / noise_bandwidth_hz, trace.time_s, noise_bandwidth_hz)


def burst_at_input(bench: Bench, rf_hz: float, burst_mw_hz: float) -> Signal | None:
    """A burst at the analyzer, as a level at the unit's input."""
    if not burst_mw_hz:
        return None
    nearest_hz = min(bench.learnt.cold_gains_db, key=lambda hz: abs(hz - rf_hz))
    loss_db = bench.calibration.output.at(bench.conversion.if_of(rf_hz))
    gain_db = bench.learnt.cold_gains_db[nearest_hz] + bench.input_pad_db
    dbm_mhz = to_db(burst_mw_hz * 1e6) + loss_db - gain_db
    return Signal("input", rf_hz, dbm_mhz, MOST_DBM_MHZ["input"])
