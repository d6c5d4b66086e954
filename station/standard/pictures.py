"""What to draw so that a point's fault can be seen. The report and the screen each draw it their own way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from station.standard import table1
from station.standard.display import missed_acceptance, worst
from station.standard.record import MeasuredCurve, Measurement, StoredTrace

# The curve that shows each quantity.
CURVE_OF = {
    table1.CONVERSION_GAIN.name: table1.CONVERSION_GAIN.name,
    table1.GAIN_FLATNESS.name: table1.CONVERSION_GAIN.name,
    table1.NOISE_FIGURE.name: table1.NOISE_FIGURE.name,
    table1.OUTPUT_RETURN_LOSS.name: table1.OUTPUT_RETURN_LOSS.name,
}
# By how many dB the level on the trace rises for each dB of the value. Noise figure and the
# compression point come from several traces, so their limits have no place on one.
_LEVEL_PER_VALUE = {
    table1.CONVERSION_GAIN.name: 1,
    table1.PHASE_NOISE.name: 1,
    table1.IM3.name: 1,
    table1.HARMONICS.name: 1,
    table1.SPURIOUS.name: 1,
    table1.LO_LEAKAGE.name: 1,
    table1.IMAGE_REJECTION.name: -1,
    table1.IF_REJECTION.name: -1,
}


@dataclass(frozen=True)
class Picture:
    x: Sequence[float]
    y: Sequence[float]
    mark: tuple[float, float]  # the point that was judged
    y_limits: Sequence[float] = ()
    x_limits: Sequence[float] = ()
    y_accepted: Sequence[float] = ()  # the acceptance limit, where the point missed only that
    x_accepted: Sequence[float] = ()
    x_unit: str = "MHz"
    y_unit: str = "dB"
    trace: StoredTrace | None = None  # none: it is a curve


def curve_picture(point: Measurement, curves: Mapping[str, MeasuredCurve]) -> Picture | None:
    if point.value is None:
        return None
    if point.name == table1.CHANNEL_FLATNESS.name:
        return _flatness(point, point.series.get("rf_mhz", []), point.series.get("gain_db", []))
    if not (curve := curves.get(CURVE_OF.get(point.name, ""))):
        return None
    if point.name == table1.GAIN_FLATNESS.name:
        return _flatness(point, curve.mhz, curve.db)
    mhz = point.rf_mhz or point.raw.get("if_mhz", curve.mhz[0])
    limits = _nearer_limit(point, point.value)
    return Picture(curve.mhz, curve.db, (mhz, point.value), limits, y_accepted=_accepted(point))


def acceptance_line(points: Sequence[Measurement]) -> list[tuple[float, float]]:
    """For one quantity's curve, if a point missed only that limit. Each point has a guard band of its own."""
    short = list(filter(missed_acceptance, points))
    if not (missed := short and missed_acceptance(worst(short))):
        return []
    sides = (
        (point.rf_mhz or 0.0, point.acceptance.high if missed.low is None else point.acceptance.low)
        for point in points
        if point.value is not None
    )
    return sorted((mhz, side) for mhz, side in sides if side is not None)


def trace_picture(point: Measurement) -> Picture | None:
    """The limit is drawn where the marked level would have to lie for the value to be on it."""
    if not (trace := point.trace) or point.value is None:
        return None
    swept, last = trace.axis == "mhz", max(len(trace.dbm) - 1, 1)
    x = [trace.start + (trace.stop - trace.start) * at / last for at in range(len(trace.dbm))]
    beyond = [point.value - limit for limit in _nearer_limit(point, point.value)]
    short = [point.value - limit for limit in _accepted(point)]
    slope = _LEVEL_PER_VALUE.get(point.name)
    # The IF falls as an LO below the input rises, and rises with one above it.
    side = -1 if point.rf_mhz and point.raw.get("lo_mhz", 0) > point.rf_mhz else 1
    shows_lo = swept and point.name == table1.LO_ERROR.name
    return Picture(
        x,
        trace.dbm,
        (trace.at_mhz if swept else (trace.start + trace.stop) / 2, trace.at_dbm),
        y_limits=[trace.at_dbm - slope * db for db in beyond] if slope else [],
        x_limits=[trace.at_mhz + side * khz / 1e3 for khz in beyond if shows_lo],
        y_accepted=[trace.at_dbm - slope * db for db in short] if slope else [],
        x_accepted=[trace.at_mhz + side * khz / 1e3 for khz in short if shows_lo],
        x_unit="MHz" if swept else "ms",
        y_unit="dBm",
        trace=trace,
    )


def _flatness(point: Measurement, mhz: Sequence[float], db: Sequence[float]) -> Picture | None:
    """The gains must fit a window of twice the limit. It hangs from the highest; the lowest is marked."""
    if not db:
        return None
    window = [] if point.high is None else [max(db) - 2 * point.high, max(db)]
    accepted = [max(db) - 2 * side for side in _accepted(point)]
    return Picture(mhz, db, (mhz[db.index(min(db))], min(db)), window, y_accepted=accepted)


def _accepted(point: Measurement) -> list[float]:
    return missed.sides if (missed := missed_acceptance(point)) else []


def _nearer_limit(point: Measurement, value: float) -> list[float]:
    """The far side of a window would flatten the plot."""
    return sorted(point.limit.sides, key=lambda side: abs(side - value))[:1]
