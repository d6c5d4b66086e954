"""The few dozen numbers of a run by which one unit differs from the next."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from math import log
from statistics import fmean, median

import numpy as np
from numpy.typing import NDArray

from station.standard import table1
from station.standard.record import Data, MeasuredCurve, Measurement

GAIN_SHAPE = "conversion_gain shape"
_SHAPE_TERMS = {"conversion_gain": 12, "noise_figure": 3, "output_return_loss": 6}
_FEWEST_POINTS = 5  # that make a curve
_MEANS = (table1.LO_ERROR, table1.SUPPLY_CURRENT, table1.PHASE_NOISE)  # whose points go up and down together
# Its bounds count too, since a unit at the floor is not one that is well above it. Near the floor a value
# and a bound take turns, and they differ by more than either's uncertainty.
_AT_A_FLOOR, _FLOOR_SIGMA_DB = table1.IMAGE_REJECTION, 1.5


class Mark(Data):
    """One level, or the terms of one curve's shape from the broadest to the finest."""

    values: list[float]
    sigma: float  # the standard uncertainty of one point behind it


Fingerprint = dict[str, Mark]  # two runs are compared by the marks whose names they share


def fingerprint_of(measurements: Iterable[Measurement], curves: Mapping[str, MeasuredCurve]) -> Fingerprint:
    read: dict[str, list[Measurement]] = defaultdict(list)
    marks = {}
    for point in map(_unpooled, measurements):
        if point.value is not None and point.name == _AT_A_FLOOR.name:
            marks[f"{point.name} {point.rf_mhz:g}"] = _mark([point.value], _FLOOR_SIGMA_DB)
        elif point.value is not None and point.uncertainty and not point.bound:
            read[point.name].append(point)
    marks |= {each.name: _level(read[each.name]) for each in _MEANS if read[each.name]}
    for name, curve in curves.items():
        if name in _SHAPE_TERMS and read[name] and len(curve.mhz) >= _FEWEST_POINTS:
            marks |= _curve_marks(name, _through(read[name], curve), _level(read[name]))
    return marks


def has_curves(fingerprint: Fingerprint) -> bool:
    return bool(gain_shape_in(fingerprint))


def gain_shape_in(fingerprint: Fingerprint) -> str:
    """That mark's name, or an empty one."""
    return next((name for name in fingerprint if name.startswith(GAIN_SHAPE)), "")


def _unpooled(point: Measurement) -> Measurement:
    """An earlier seating of the serial may have been another unit's."""
    return point.model_copy(update=dict(point.seatings[-1])) if point.seatings else point


def _through(points: list[Measurement], curve: MeasuredCurve) -> MeasuredCurve:
    """The curve with this run's own readings where it has pooled values."""
    own = {
        round(it.rf_mhz, 3): it.value for it in points if it.seatings and it.rf_mhz and it.value is not None
    }
    return MeasuredCurve(mhz=curve.mhz, db=list(map(own.get, curve.mhz, curve.db))) if own else curve


def _level(points: list[Measurement]) -> Mark:
    sigma = median(point.uncertainty or 0.0 for point in points) / 2
    return _mark([fmean(point.value or 0.0 for point in points)], sigma)


def _curve_marks(name: str, curve: MeasuredCurve, level: Mark) -> Fingerprint:
    """Reseating moves a curve up or down as a whole, so its level and its shape are marks apart."""
    mhz, values, sigma = np.array(curve.mhz), np.array(curve.db), level.sigma
    if name == table1.OUTPUT_RETURN_LOSS.name:
        # A joint adds its own reflection, which is many decibels only where the unit's is small.
        values, sigma = 10 ** (-values / 20), sigma * log(10) / 20 * 10 ** (-level.values[0] / 20)
    if name == table1.CONVERSION_GAIN.name:
        points = f" of {len(mhz)}"  # its fine terms differ between plans with other frequencies
    else:
        even_mhz = np.linspace(mhz[0], mhz[-1], 41)
        mhz, values, points = even_mhz, np.interp(even_mhz, mhz, values), ""
    mean, *shape = values @ _terms(tuple(mhz), min(_SHAPE_TERMS[name] + 1, len(mhz)))
    return {f"{name} level{points}": _mark([mean], sigma), f"{name} shape{points}": _mark(shape, sigma)}


@lru_cache(16)
def _terms(mhz: tuple[float, ...], count: int) -> NDArray[np.float64]:
    """Polynomials that are orthogonal over these frequencies. Each gives its part of a curve, as an rms."""
    across = np.interp(mhz, (mhz[0], mhz[-1]), (-1, 1))
    terms, sizes = np.linalg.qr(np.polynomial.legendre.legvander(across, count - 1))
    return np.asarray(terms * np.sign(np.diag(sizes)) / np.sqrt(len(mhz)))


def _mark(values: Iterable[float], sigma: float) -> Mark:
    return Mark(values=[round(float(value), 5) for value in values], sigma=float(f"{sigma:.3g}"))
