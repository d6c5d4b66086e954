import pytest

from station.sequencer.criteria import Criteria
from station.settings.product import Product, SupplySettings
from station.standard.reading import Point, Reading
from station.standard.table1 import HARMONICS

PRODUCT = Product(name="MD", lo_mhz=2033, serial_pattern=".+", supply=SupplySettings(low_ma=80, high_ma=250))


@pytest.mark.parametrize(("dbc", "bound", "distance_db"), [(-60, False, 5), (-60, True, 0), (-70, True, 5)])
def test_a_bound_beyond_the_limit_is_as_near_to_it_as_can_be(dbc, bound, distance_db):
    reading = Reading(Point(HARMONICS, 2600, "3rd"), dbc, 1.0, bound, scatter=0)
    assert Criteria(PRODUCT).distance(reading) == distance_db


def test_a_guard_band_moves_the_line_that_a_reading_is_near_to():
    """The limit is -65 dBc, and one uncertainty of 2 dB puts the line at -67."""
    reading = Reading(Point(HARMONICS, 2600, "3rd"), -67.5, 2.0, scatter=0)
    assert Criteria(PRODUCT.model_copy(update={"guard_band": 1.0})).distance(reading) == 0.5
