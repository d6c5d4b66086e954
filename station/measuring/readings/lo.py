"""The unit's LO, as the driven tone shows it: finding its lock, and following it while it settles."""

from dataclasses import replace
from math import hypot

import numpy as np

from station.measuring.bench import PILOT_DBM, Bench, NoOutput, Tone
from station.measuring.learnt import LoReading
from station.measuring.readings.settling import STEADY_HZ_S
from station.measuring.readings.spectrum import Level, Spectrum, mean_of
from station.settings.plan import Receiver
from station.standard import formulas
from station.standard.table1 import LO_ERROR

LOCKED_WITHIN_HZ = 1e6
_READING_IN_RBW = 0.012  # the standard uncertainty of a strong peak's centre, and of when it was there

_WIDER_SEARCHES = (
    Receiver(span_hz=2e6, rbw_hz=10e3, points=501, fft=True, detector="peak"),
    Receiver(span_hz=200e6, rbw_hz=300e3, points=2001, detector="peak"),
)
# It keeps whatever attenuation the step before it left.
_FOLLOWING = Receiver(span_hz=50e3, rbw_hz=1e3, fft=True, detector="peak", mixer_dbm=-11, spare_db=50)
_TUNING_IN_SPANS = 0.2  # coarse, since tuning anew takes as long as a trace
_STEADY_IN_RBW, _BLURRED_IN_RBW = 0.05, 4.0
_NARROW_SHARE = 0.4  # of the time limit, in which the tone is awaited where it should be
_LAST_TRIES = 4
_STALLED_S = 0.25  # beyond a trace's own time: then nobody knows when it was taken
_STALL_TRIES = 3
_MOST_SMEAR_RBW = 0.25

_JUMP_SIGMAS = 4


class LoJumped(Exception):
    """The LO has left the place where it seemed to have locked."""


def await_lock(bench: Bench, tone: Tone, from_s: float, limit_s: float) -> bool:
    """Whether the tone came to rest near its place within the limit. If there is none, that is `NoOutput`.

    The limit runs from so long after power. An LO may rest off its place before it snaps in, so one that
    rests outside its limit is given all of that time.
    """
    product = bench.product
    began, last_tries, stalls = bench.path.powered_at + from_s, 0, 0
    bench.path.pause(began - bench.clock.now())
    before: tuple[float, float] | None = None
    bench.drive(tone)
    while last_tries < _LAST_TRIES:
        asked_at = bench.clock.now()
        waited_s = asked_at - began
        last_tries += waited_s >= limit_s
        try:
            output = _find(bench, tone, _FOLLOWING, widely=waited_s >= _NARROW_SHARE * limit_s)
        except NoOutput:
            if last_tries:
                raise
            before = None
            continue
        lo_hz = bench.conversion.lo_of(tone.frequency_hz, output.frequency_hz)
        bench.learnt.lock_tone = output
        bench.learnt.cold_gains_db[tone.frequency_hz] = output.dbm - tone.dbm
        if abs(lo_hz - product.lo_hz) < LOCKED_WITHIN_HZ:
            bench.learnt.lo_hz = lo_hz
            # A unit with much phase noise has no sharp frequency, so the last tries ask less.
            blur_hz = _FOLLOWING.rbw_hz * (
                _STEADY_IN_RBW if last_tries < _LAST_TRIES - 1 else _BLURRED_IN_RBW
            )
            is_steady = before and abs(lo_hz - before[1]) < STEADY_HZ_S * (asked_at - before[0]) + blur_hz
            is_inside = product.limit(LO_ERROR).clearance((lo_hz - product.lo_hz) / 1e3) >= 0
            if is_steady and (is_inside or last_tries):
                if not _stalled(bench) or (stalls := stalls + 1) > _STALL_TRIES:
                    bench.learnt.lo.add(bench.path.traced[1], lo_hz, scatter_hz(_FOLLOWING))
                    return True
                last_tries = 0
        before = (asked_at, lo_hz)
    bench.learnt.lo_hz = before[1] if before else bench.lo_hz
    return False


def read_lo(bench: Bench, tone: Tone | None = None, receiver: Receiver = _FOLLOWING) -> None:
    """The tone stays on. Without one it drives the middle of the band."""
    tone = tone or Tone(bench.product.band.middle_hz, PILOT_DBM)
    bench.drive(tone)
    for _ in range(_STALL_TRIES):
        output = _find(bench, tone, receiver)
        if not _stalled(bench, receiver):
            break
    _note(bench, tone, output, receiver)


def has_jumped(bench: Bench) -> bool:
    """Whether a tone that went missing is only elsewhere."""
    try:
        if bench.learnt.lo.readings:
            read_lo(bench)
    except (LoJumped, NoOutput) as found:
        return isinstance(found, LoJumped)
    return False


def note_lo(bench: Bench, tone: Tone, output: Level, receiver: Receiver) -> None:
    """The trace that has just read a driven tone shows the LO too, if it was brief and fine enough."""
    brief = receiver.fft and receiver.averages == 1 and not _stalled(bench, receiver)
    if brief and receiver.rbw_hz <= _FOLLOWING.rbw_hz:
        _note(bench, tone, output, receiver)


def _note(bench: Bench, tone: Tone, output: Level, receiver: Receiver) -> None:
    """Formula 2."""
    began, ended = bench.path.traced
    is_one_fft = bench.takes_fft(receiver) and receiver.averages == 1
    at = ended - bench.fft_listens_s(receiver) / 2 if is_one_fft else (began + ended) / 2
    bench.learnt.lo_hz = bench.conversion.lo_of(tone.frequency_hz, output.frequency_hz)
    expected, blur_hz = bench.learnt.lo.at(at), _BLURRED_IN_RBW * max(receiver.rbw_hz, _FOLLOWING.rbw_hz)
    if abs(bench.lo_hz - expected.value) > _JUMP_SIGMAS * expected.sigma + blur_hz:
        raise LoJumped
    bench.learnt.lo.add(at, bench.lo_hz, scatter_hz(receiver))
    bench.learnt.los_read[tone.frequency_hz] = LoReading(at, bench.lo_hz, output)


def scatter_hz(receiver: Receiver) -> float:
    """A narrower filter gains nothing, since it listens longer to a tone that moves."""
    return _READING_IN_RBW * max(receiver.rbw_hz, _FOLLOWING.rbw_hz)


def follow_lo(bench: Bench, within_hz: float) -> None:
    """Bring `bench.lo_hz` up to date, by a new reading if the earlier ones no longer tell it so well."""
    if bench.learnt.lo.at(bench.clock.now()).sigma > within_hz:
        read_lo(bench)
    bench.learnt.lo_hz = bench.learnt.lo.at(bench.clock.now()).value


def harmonic_level(bench: Bench, tone: Tone, order: int, receiver: Receiver) -> Level:
    """A tone that moves under a narrow filter would read low, so each few sweeps are aligned by the LO."""
    track, started = bench.learnt.lo, bench.clock.now()

    def harmonic_hz(moment: float) -> float:
        return order * bench.conversion.with_lo(track.at(moment).value).if_of(tone.frequency_hz)

    rate, sharp_hz = track.rate_hz_s(started), _MOST_SMEAR_RBW * receiver.rbw_hz
    moves_hz = order * (abs(rate.value) + 2 * rate.sigma) * _sweep_s(bench, receiver)
    at_once = int(min(max(sharp_hz / max(moves_hz, 1e-6), 1), receiver.averages))
    parts: list[tuple[Spectrum, float]] = []
    stalls = 0
    while (left := receiver.averages - sum(part.sweep.averages for part, _ in parts)) > 0:
        some = receiver.model_copy(update={"averages": min(at_once, left)})
        part = bench.output_spectrum(harmonic_hz(bench.clock.now()), some)
        if at_once < receiver.averages and _stalled(bench, some) and (stalls := stalls + 1) <= _STALL_TRIES:
            continue
        parts.append((part, sum(bench.path.traced) / 2))
    lasted_s = bench.clock.now() - started
    if len(parts) > 1 and order * rate.sigma * lasted_s > 2 * sharp_hz:
        read_lo(bench, tone)  # which tells where it was meanwhile
        rate = track.rate_hz_s(started + lasted_s / 2)
    spectrum = mean_of([(part, harmonic_hz(moment)) for part, moment in parts])
    level = bench.level_in(spectrum, spectrum.sweep.center_hz)
    # The tone moved during each part, and the parts are aligned only as well as its rate is known.
    smear_hz = hypot(rate.value * bench.fft_listens_s(receiver), rate.sigma * lasted_s)
    smear_db = formulas.smear_db(order * smear_hz / spectrum.trace.rbw_hz)
    return replace(level, scatter_db=hypot(level.scatter_db, smear_db))


def _sweep_s(bench: Bench, receiver: Receiver) -> float:
    """Roughly."""
    rbws = receiver.span_hz / receiver.rbw_hz
    swept_s = (
        bench.path.equipment.analyzer.sheet.sweep_factor
        * rbws
        / min(receiver.rbw_hz, receiver.vbw_hz or np.inf)
    )
    return 0.015 + (bench.fft_listens_s(receiver) if bench.takes_fft(receiver) else swept_s)


def _stalled(bench: Bench, receiver: Receiver = _FOLLOWING) -> bool:
    began, ended = bench.path.traced
    return ended - began > _STALLED_S + 2 * receiver.averages * (bench.path.sweep_s + 0.015)


def _find(bench: Bench, tone: Tone, receiver: Receiver, widely: bool = True) -> Level:
    """Widen the search until the tone is seen, then close in on it again."""
    rf_hz = tone.frequency_hz
    grid_hz = _TUNING_IN_SPANS * receiver.span_hz
    expected_hz = round(bench.conversion.if_of(rf_hz) / grid_hz) * grid_hz
    searches = (receiver, *_WIDER_SEARCHES) if widely else (receiver,)
    for width, search in enumerate(searches):
        if not (output := bench.find_output(expected_hz, search)):
            continue
        off_centre = abs(output.frequency_hz - expected_hz) > 0.4 * search.span_hz
        for narrower in reversed(searches[: width + 1 if off_centre else width]):
            if closer := bench.find_output(output.frequency_hz, narrower):
                output = closer
            elif abs(output.frequency_hz - expected_hz) < LOCKED_WITHIN_HZ:  # only an unlocked LO wanders
                raise NoOutput(rf_hz)
        if width and abs(output.frequency_hz - expected_hz) < 0.4 * receiver.span_hz:
            break  # it was there to be seen the first time, so it comes and goes
        return output
    raise NoOutput(rf_hz)
