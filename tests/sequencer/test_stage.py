"""A look and its confirmation have one set of points, whichever of the two plans names them."""

import shutil
from itertools import count

import pytest

from station.settings.folder import rewrite
from station.sim.downconverter import Downconverter
from station.standard.table1 import SWEEP_MHZ
from tests.line.floor import unit
from tests.methods.trials import trials_on
from tests.support import RELEASED

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    with trials_on(shutil.copytree(RELEASED, tmp_path_factory.mktemp("released") / "data")) as running:
        yield running


def test_a_released_screen_that_skipped_points_measures_all_those_of_the_full_check(released):
    screened, full = (released.run(unit(1), plan) for plan in ("screen", "full"))
    assert screened.verdict == "PASS"
    assert [point.rf_mhz for point in screened.of("noise_figure")] == list(SWEEP_MHZ)
    assert {point.decided_by for point in screened.of("noise_figure")} == {"look"}
    assert {len(point.series["rf_mhz"]) for point in screened.of("channel_flatness")} == {9}
    places = [{(it.name, it.rf_mhz, it.point) for it in run.measurements} for run in (screened, full)]
    assert places[0] == places[1]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("lo_error", 10.5),
        ("gain_flatness", 1.65),
        ("channel_flatness", 0.28),
        ("noise_figure", 2.9),
        ("phase_noise", -78.5),
        ("im3", -48.5),
        ("spurious", -63),
        ("lo_leakage", -48.5),
    ],
)
def test_one_bad_point_fails_a_released_screen_by_the_full_method(released, name, value):
    result = released.run(unit(2, rough="bad_point", **{name: value}), "screen")
    assert result.failed == {name}
    assert "look" not in {point.decided_by for point in result.of(name) if point.verdict == "FAIL"}


def test_a_frequency_that_only_the_screen_names_is_confirmed_too(calibrated_folder):
    """The unit's filter falls away at the top, and is inside the limit as far as the standard tests."""

    def falls_at_the_top(tried):
        gains_db = [db for _, db in Downconverter(tried).truth()["conversion_gain"]]
        return gains_db[-1] == min(gains_db)

    mistuned = (unit(number, rough="mistuned_filter", gain_flatness=1.3) for number in count())
    folder, named_mhz = calibrated_folder(), [*SWEEP_MHZ, 2693, 2700]
    look = f'method = "gain"\nrf_mhz = {named_mhz}\ninput_dbm = -42'
    rewrite(folder / "plans/screen.toml", 'method = "gain"\ninput_dbm = -40', look)
    with trials_on(folder) as trials:
        result = trials.run(next(filter(falls_at_the_top, mistuned)), trials.only("screen", "gain"))
    [flatness] = result.of("gain_flatness")
    assert [point.rf_mhz for point in result.of("conversion_gain")] == named_mhz
    assert (flatness.verdict, flatness.decided_by) == ("FAIL", "confirmed")
