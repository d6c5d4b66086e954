"""What a record keeps beside its values, so that a fault can be seen."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from math import ceil

from station.standard.record import MeasuredCurve, Measurement
from station.standard.table1 import CHANNEL_FLATNESS, CONVERSION_GAIN, NOISE_FIGURE, OUTPUT_RETURN_LOSS

CURVES = (CONVERSION_GAIN.name, NOISE_FIGURE.name, OUTPUT_RETURN_LOSS.name)

# The points whose series lie on a curve: which curve, and the two columns.
_SERIES = {
    CHANNEL_FLATNESS.name: (CONVERSION_GAIN.name, "rf_mhz", "gain_db"),
    OUTPUT_RETURN_LOSS.name: (OUTPUT_RETURN_LOSS.name, "if_mhz", "return_loss_db"),
}


def curves_of(
    measurements: Iterable[Measurement], finer: Mapping[str, MeasuredCurve] = {}
) -> dict[str, MeasuredCurve]:
    """Each curve from the points that were read, and between them from a `finer` one that a method swept."""
    found: dict[str, dict[float, float]] = {name: {} for name in CURVES}
    for point in measurements:
        if point.name in _SERIES:
            name, *columns = _SERIES[point.name]
            pairs = zip(*(point.series.get(column, ()) for column in columns), strict=False)
            found[name] = dict(pairs) | found[name]  # where a point was judged, its own value stands
        elif point.name in found and point.rf_mhz is not None and point.value is not None:
            found[point.name][point.rf_mhz] = point.value
    for name, curve in finer.items():
        found[name] = dict(zip(curve.mhz, curve.db, strict=True)) | found[name]
    return {name: _curve(points) for name, points in found.items() if len(points) > 1}


def peaks(levels: Sequence[float], count: int) -> list[float]:
    """So many points over the same span. Each is the highest of those nearest to it, so no spur is lost."""
    if len(levels) <= count:
        return list(levels)
    step = (len(levels) - 1) / max(count - 1, 1)
    edges = [0, *(ceil((at + 0.5) * step) for at in range(count - 1)), len(levels)]
    return [max(levels[first:end]) for first, end in pairwise(edges)]


def _curve(db_by_mhz: dict[float, float]) -> MeasuredCurve:
    mhz = sorted(db_by_mhz)
    return MeasuredCurve(mhz=[round(each, 3) for each in mhz], db=[round(db_by_mhz[each], 2) for each in mhz])
