from math import inf, nan

import pytest

from station.standard.curve import Curve, NotCovered

LOSS = Curve(mhz=(400, 500, 900), db=(7.0, 8.0, 6.0))


@pytest.mark.parametrize(("mhz", "db"), [(400, 7.0), (425, 7.25), (500, 8.0), (800, 6.5), (900, 6.0)])
def test_a_curve_is_straight_between_its_points(mhz, db):
    assert LOSS.at(mhz * 1e6) == pytest.approx(db)


@pytest.mark.parametrize("hz", [400e6 - 1, 900e6 + 1, 0, inf, nan])
def test_a_curve_is_never_extrapolated(hz):
    assert LOSS.get(hz) is None
    with pytest.raises(NotCovered, match="station calibrate"):
        LOSS.at(hz)


def test_a_wide_gap_is_not_bridged():
    islands = LOSS.model_copy(update={"max_gap_mhz": 100})
    assert [islands.get(mhz * 1e6) for mhz in (450, 500, 501, 900)] == [7.5, 8.0, None, 6.0]


@pytest.mark.parametrize(
    ("mhz", "db"), [((), ()), ((1, 2), (1,)), ((2, 1), (1, 1)), ((1, 1), (1, 2)), ((1, 2), (1, nan))]
)
def test_what_is_not_a_table_is_refused(mhz, db):
    with pytest.raises(ValueError):
        Curve(mhz=mhz, db=db)
