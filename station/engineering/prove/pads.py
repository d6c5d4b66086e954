"""A pad before the unit, and one after it, must move each quantity as physics says."""

from collections.abc import Iterator, Sequence
from math import hypot
from statistics import fmean
from typing import NamedTuple

from station.engineering.prove.finding import Checked, Finding, Unchecked
from station.language.names import POINTS
from station.measuring.bench import Bench
from station.measuring.calibration.calibration import Port
from station.measuring.readings.gain import present_gain_db
from station.measuring.readings.uncertainty import from_limit
from station.sequencer.decision import Results
from station.standard import table1
from station.standard.formulas import T0_K, from_db, noise_figure_db
from station.standard.record import Seating
from station.standard.table1 import Quantity
from station.standard.words import Words, say

PAD_SIGMA_DB = from_limit(0.3)
NO_VALUE = say("no value, or only a bound, was read")

_LEAK = say("Signal gets around the pad, or the room gets in. Check the nest's shielding and the connectors.")
_SOURCES_DISTORT = say("The generators' own products are read as the unit's. Pad or filter each generator.")
_ANALYZER_DISTORTS = say("The analyzer compresses or distorts. Lower that step's mixer_dbm in the plan.")
_RIPPLE = say("A cable or a relay reflects more than the budget allows. Look for a kink, or fit pads.")
_SECOND_STAGE = say("The analyzer's own noise has changed since the calibration. Calibrate again.")
_NOISE = say("Interference is read as noise, or the room's temperature is not what was given.")
_REFERENCE = say("The instruments do not share a steady reference, or the unit's LO wanders.")
_FLOOR = say("The bench's own noise is read as phase noise.")


class _Law(NamedTuple):
    quantity: Quantity
    label: str | None  # of the points that it is for; none for all
    slopes: tuple[int, int]  # for each dB of the pad: on the input, and on the output
    causes: tuple[Words, Words]  # likewise


_LAWS = (
    _Law(table1.CONVERSION_GAIN, None, (-1, -1), (_LEAK, _ANALYZER_DISTORTS)),
    _Law(table1.NOISE_FIGURE, None, (1, 0), (_NOISE, _SECOND_STAGE)),  # nearly: see `_friis_db`
    _Law(table1.GAIN_FLATNESS, None, (0, 0), (_RIPPLE, _RIPPLE)),
    _Law(table1.CHANNEL_FLATNESS, None, (0, 0), (_RIPPLE, _RIPPLE)),
    _Law(table1.LO_ERROR, None, (0, 0), (_REFERENCE, _REFERENCE)),
    _Law(table1.PHASE_NOISE, None, (0, 0), (_FLOOR, _FLOOR)),
    _Law(table1.COMPRESSION_POINT, None, (1, 0), (_ANALYZER_DISTORTS, _ANALYZER_DISTORTS)),
    _Law(table1.IM3, None, (-2, 0), (_SOURCES_DISTORT, _ANALYZER_DISTORTS)),
    _Law(table1.HARMONICS, "2nd", (-1, 0), (_SOURCES_DISTORT, _ANALYZER_DISTORTS)),
    _Law(table1.HARMONICS, "3rd", (-2, 0), (_SOURCES_DISTORT, _ANALYZER_DISTORTS)),
    _Law(table1.IMAGE_REJECTION, None, (1, 1), (_LEAK, _LEAK)),
    _Law(table1.IF_REJECTION, None, (1, 1), (_LEAK, _LEAK)),
    _Law(table1.LO_LEAKAGE, "input LO", (-1, 0), (_LEAK, _LEAK)),
    _Law(table1.LO_LEAKAGE, "output LO", (0, -1), (_LEAK, _LEAK)),
)


def check_pad(plain: Results, padded: Results, port: Port, pad_db: float, bench: Bench) -> Iterator[Finding]:
    """Each quantity's mean change, over the points that have more than a bound in both runs.

    The unit is still under power, with the pad.
    """
    side = int(port == "output")
    pad = (
        say("The pad on the input does not lose {db} dB. Check it, and --input-pad.", db=f"{pad_db:g}"),
        say("The pad on the output does not lose {db} dB. Check it, and --output-pad.", db=f"{pad_db:g}"),
    )[side]
    for law in _LAWS:
        name = say("{name} {where}", name=law.quantity.name, where=POINTS[law.label] if law.label else "")
        what = (say("Pad on the input: {what}", what=name), say("Pad on the output: {what}", what=name))[side]
        pairs = [
            (before, after)
            for point, each in plain.items()
            if point.quantity is law.quantity and law.label in (None, point.label)
            if (before := each.own_seating) and (after := padded[point].own_seating)
        ]
        if not pairs:
            yield Unchecked(what, NO_VALUE)
            continue
        before, after = map(_mean, zip(*pairs, strict=True))
        slope = law.slopes[side]
        expected = slope * pad_db
        if law.quantity is table1.NOISE_FIGURE:
            expected = _friis_db(bench, before.value, port, pad_db) - before.value
        sigma = hypot(before.uncertainty / 2, after.uncertainty / 2, slope * PAD_SIGMA_DB)
        causes = [*[pad] * bool(slope), law.causes[side]]
        unit = "kHz" if law.quantity is table1.LO_ERROR else "dB"
        yield Checked(what, expected, after.value - before.value, sigma, unit, causes)


def _friis_db(bench: Bench, figure_db: float, port: Port, pad_db: float) -> float:
    """The noise figure of the unit and the pad together."""
    unit_k, loss = T0_K * (from_db(figure_db) - 1), from_db(pad_db)
    pad_k = (loss - 1) * bench.ambient_k
    if port == "input":
        return noise_figure_db(pad_k + loss * unit_k)
    gain = from_db(present_gain_db(bench, bench.product.band.middle_hz)) * loss
    return noise_figure_db(unit_k + pad_k / gain)


def _mean(read: Sequence[Seating]) -> Seating:
    """The points share most of their uncertainty, so the mean is known no better than one of them."""
    return Seating(value=fmean(it.value for it in read), uncertainty=fmean(it.uncertainty for it in read))
