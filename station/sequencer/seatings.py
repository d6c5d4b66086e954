"""Pooling a point's readings over a unit's seatings, so that trying again is no lottery."""

from collections.abc import Sequence
from dataclasses import replace
from math import hypot, sqrt

from station.standard.guard_band import from_symmetric, symmetric
from station.standard.reading import Reading
from station.standard.record import Seating
from station.standard.table1 import Limit


def pooled(reading: Reading, earlier: Sequence[Seating], limit: Limit) -> Reading:
    """The weighted mean. Only the joints' and relays' share of the uncertainty averages out.

    Readings that differ by more than their uncertainties are not of one state of the unit, and a point
    that was clear of its limit each time needs no help.
    """
    if not earlier or reading.bound or not reading.uncertainty:
        return reading
    quantity, own = reading.point.quantity, Seating(value=reading.value, uncertainty=reading.uncertainty)
    value, uncertainty = symmetric(quantity, own.value, own.uncertainty)

    def agrees(other: Seating) -> bool:
        its_value, its_uncertainty = symmetric(quantity, other.value, other.uncertainty)
        return abs(its_value - value) <= hypot(its_uncertainty, uncertainty)

    seatings = (*filter(agrees, earlier), own)
    if len(seatings) == 1 or all(limit.clearance(each.value) > 2 * each.uncertainty for each in seatings):
        return reading
    each_seating = uncertainty * reading.seating / reading.uncertainty
    scaled = [symmetric(quantity, each.value, each.uncertainty) for each in seatings]
    total = sum(its**-2 for _, its in scaled)
    shares = [(its**-2 / total, value, its) for value, its in scaled]
    mean = sum(share * value for share, value, _ in shares)
    lasting = sum(share * sqrt(max(its**2 - each_seating**2, 0)) for share, _, its in shares)
    averaged = each_seating * hypot(*(share for share, _, _ in shares))
    value, uncertainty = from_symmetric(quantity, mean, hypot(lasting, averaged))
    _, seating = from_symmetric(quantity, mean, averaged)
    return replace(reading, value=value, uncertainty=uncertainty, seating=seating, seatings=seatings)
