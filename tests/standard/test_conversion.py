import pytest
from pytest import approx

from station.standard.conversion import STANDARD_BAND, Band, Conversion

MHZ = 1e6
STANDARD, LOWER = (2500, 2700), (2200, 2400)


@pytest.mark.parametrize(
    ("band_mhz", "lo_mhz", "rf_mhz", "if_mhz", "image_mhz"),
    [
        (STANDARD, 2033, 2500, 467, 1566),
        (STANDARD, 2033, 2686, 653, 1380),
        (LOWER, 1998, 2200, 202, 1796),
        (LOWER, 2650, 2200, 450, 3100),
        (LOWER, 2650, 2400, 250, 2900),
    ],
)
def test_an_input_and_its_image_give_the_same_if(band_mhz, lo_mhz, rf_mhz, if_mhz, image_mhz):
    conversion = Conversion.of(band_mhz, lo_mhz)
    assert conversion.if_of(rf_mhz * MHZ) == if_mhz * MHZ
    assert conversion.rf_of(if_mhz * MHZ) == rf_mhz * MHZ
    assert conversion.image_of(rf_mhz * MHZ) == image_mhz * MHZ


@pytest.mark.parametrize(
    ("nominal_mhz", "if_mhz", "lo_mhz"),
    [(2033, 466.9937, 2033.0063), (2033, 467.0112, 2032.9888), (3000, 500.0063, 3000.0063)],
)
def test_the_lo_follows_from_an_input_and_its_if(nominal_mhz, if_mhz, lo_mhz):
    assert Conversion.of(STANDARD, nominal_mhz).lo_of(2500 * MHZ, if_mhz * MHZ) == approx(lo_mhz * MHZ, abs=1)


def test_the_standards_band_has_the_points_of_section_6():
    assert (STANDARD_BAND.edges_mhz, STANDARD_BAND.test_mhz) == ((2500, 2686), (2500, 2600, 2686))
    assert STANDARD_BAND.sweep_mhz == (*range(2500, 2681, 10), 2686)
    assert STANDARD_BAND.channels_mhz == (2500, 2600, 2678)


def test_another_band_is_judged_to_both_its_edges():
    band = Band(2300, 2345)
    assert (band.edges_mhz, band.test_mhz) == ((2300, 2345), (2300, 2322.5, 2345))
    assert band.sweep_mhz == (2300, 2310, 2320, 2330, 2340, 2345)
    assert band.channels_mhz == (2300, 2322.5, 2337)


@pytest.mark.parametrize(
    ("band_mhz", "lo_mhz", "swept_mhz"),
    [(STANDARD, 2033, (110, 750)), (STANDARD, 1838, (110, 862)), (LOWER, 2470, (70, 750))],
)
def test_the_return_loss_sweep_takes_in_the_whole_if(band_mhz, lo_mhz, swept_mhz):
    assert Conversion.of(band_mhz, lo_mhz).return_loss_mhz == swept_mhz


@pytest.mark.parametrize(
    ("band_mhz", "listed_mhz", "meant_mhz"),
    [
        (STANDARD, (2530, 2695), (2530, 2695)),
        (LOWER, (2600,), (2300,)),
        (LOWER, (2500, 2530, 2600, 2686), (2200, 2230, 2300, 2400)),
        (LOWER, (2205, 2300), (2205, 2300)),
        ((2300, 2700), (2500, 2600, 2686), (2300, 2500, 2700)),
        ((2400, 2600), (2500, 2600), (2500, 2600)),
    ],
)
def test_a_plans_list_of_the_standards_points_stands_for_the_same_places(band_mhz, listed_mhz, meant_mhz):
    assert Band(*band_mhz).points_for(listed_mhz) == meant_mhz
