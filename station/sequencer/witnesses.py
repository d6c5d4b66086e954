"""What each run shows of the bench in passing. Over many units, these tell when a route has changed."""

from collections.abc import Iterable
from statistics import fmean, median
from typing import NamedTuple

from station.measuring.equipment import ways
from station.measuring.equipment.ways import Way
from station.measuring.learnt import Learnt
from station.standard.record import Measurement
from station.standard.table1 import CHANNEL_FLATNESS, CONVERSION_GAIN, GAIN_FLATNESS, NOISE_FIGURE


class Witness(NamedTuple):
    """In dB."""

    way: Way
    signs: tuple[int, ...]  # in which wear moves it
    slack: float  # a smaller shift is not worth the golden unit, or may be a new lot's
    scatter: float  # from unit to unit, until that has been learnt
    is_of_unit: bool = True  # otherwise the unit all but cancels


WITNESSES = {
    "generators": Witness(ways.GENERATORS_APART, (-1, 1), 0.15, 0.05, is_of_unit=False),
    "sources": Witness(ways.SOURCES_APART, (-1, 1), 0.2, 0.12, is_of_unit=False),
    "crosstalk": Witness(ways.CROSSTALK, (-1,), 0.4, 0.4, is_of_unit=False),
    NOISE_FIGURE.name: Witness(ways.NOISE_TO_INPUT, (1,), 0.2, 0.17),
    CONVERSION_GAIN.name: Witness(ways.TONE, (-1,), 0.85, 1.05),
    GAIN_FLATNESS.name: Witness(ways.TONE, (1,), 0.24, 0.18),
    CHANNEL_FLATNESS.name: Witness(ways.TONE, (1,), 0.035, 0.022),
    "reflection": Witness(ways.NETWORK, (1,), 0.2, 0.12),
    "feedthrough": Witness(ways.TONE, (-1,), 2.4, 3.0),
}
_DIFFERENCES = {ways.GENERATORS_APART: "generators", ways.SOURCES_APART: "sources"}


def witnesses_of(learnt: Learnt, measurements: Iterable[Measurement]) -> dict[str, float]:
    values: dict[str, list[float]] = {}
    for each in measurements:
        if each.name in WITNESSES and (own := each.own_seating):
            values.setdefault(each.name, []).append(own.value)
    # The median ignores a narrow fault of the unit's, but a ripple may show in one channel alone.
    found = {name: (fmean if name == CHANNEL_FLATNESS.name else median)(its) for name, its in values.items()}
    found |= {_DIFFERENCES[way]: median(it.value for it in read) for way, read in learnt.differences.items()}
    return {name: round(db, 3) for name, db in (found | learnt.witnesses).items()}
