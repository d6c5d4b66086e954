import pytest

from station.standard import table1
from station.standard.conversion import STANDARD_BAND
from station.standard.table1 import QUANTITIES, Limit

ROWS = {
    "if_frequency": (3, "MHz", None, None),
    "lo_stability": (4, "kHz", -30, 30),
    "lo_error": (5, "kHz", -10, 10),
    "conversion_gain": (6, "dB", 21, 36),
    "noise_figure": (7, "dB", None, 2.5),
    "gain_flatness": (8, "dB", None, 1.5),
    "channel_flatness": (8, "dB", None, 0.2),
    "phase_noise": (9, "dBc/Hz", None, -80),
    "compression_point": (10, "dBm", -16, None),
    "im3": (11, "dBc", None, -50),
    "image_rejection": (12, "dB", 50, None),
    "if_rejection": (13, "dB", 65, None),
    "harmonics": (14, "dBc", None, -65),
    "spurious": (14, "dBc", None, -65),
    "lo_leakage": (15, "dBm", None, -50),
    "output_return_loss": (18, "dB", 16, None),
    "supply_voltage": (19, "V", None, None),
    "supply_current": (None, "mA", None, None),
}


def test_each_quantity_has_its_row_unit_and_default_limit():
    assert {name: (q.row, q.unit, q.limit.low, q.limit.high) for name, q in QUANTITIES.items()} == ROWS


def test_three_rows_have_a_literal_window():
    assert {q.row: q.window for q in QUANTITIES.values() if q.window} == {
        7: Limit(1.5, 2.5),
        10: Limit(-16, -14),
        15: Limit(-60, -50),
    }


def test_the_points_are_those_of_section_6():
    assert table1.TEST_FREQUENCIES_MHZ == (2500, 2600, 2686)
    assert table1.BAND_EDGES_MHZ == (2500, 2686)
    assert list(table1.SWEEP_MHZ) == [*range(2500, 2681, 10), 2686]
    assert (STANDARD_BAND.channels_mhz, table1.CHANNEL_WIDTH_MHZ) == ((2500, 2600, 2678), 8)
    assert table1.RETURN_LOSS_BAND_MHZ == (110, 750)
    assert table1.ROOM_TEMPERATURE_C == (18, 28)


@pytest.mark.parametrize(("value", "clearance"), [(20, -1), (21, 0), (23, 2), (33, 3), (36, 0), (40, -4)])
def test_clearance_is_from_the_nearer_limit(value, clearance):
    assert Limit(21, 36).clearance(value) == clearance
