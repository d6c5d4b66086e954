"""A screen that skips points, as db9b5d5 shipped one, rests on the product's margins."""

import shutil

import pytest

from station.standard.table1 import SWEEP_MHZ
from tests.line.floor import unit
from tests.methods.trials import trials_on
from tests.support import RELEASED

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    with trials_on(shutil.copytree(RELEASED, tmp_path_factory.mktemp("released") / "data")) as running:
        yield running


def test_a_look_that_is_clear_by_the_margin_decides_and_another_is_measured_at_every_point(trials):
    clear, doubtful = (trials.run(unit(1, noise_figure=db), "screen") for db in (1.7, 2.3))
    assert [point.decided_by for point in clear.of("noise_figure")] == ["look"]
    assert [point.decided_by for point in doubtful.of("noise_figure")] == ["confirmed"] * 20
    assert [point.rf_mhz for point in doubtful.of("noise_figure")] == list(SWEEP_MHZ)
    assert {point.decided_by for point in doubtful.of("im3")} == {"look"}
    assert doubtful.verdict == "PASS"


def test_without_a_margin_a_look_that_skips_points_decides_nothing(trials):
    result = trials.run(unit(1), trials.only("screen", "noise_figure"), screening_margins={})
    assert len(result.of("noise_figure")) == 20


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("lo_error", 10.5),
        ("gain_flatness", 1.65),
        ("channel_flatness", 0.28),
        ("phase_noise", -78.5),
        ("im3", -48.5),
        ("spurious", -63),
        ("lo_leakage", -48.5),
    ],
)
def test_a_smooth_unit_that_is_barely_bad_fails_by_the_full_method(trials, name, value):
    result = trials.run(unit(2, **{name: value}), "screen")
    assert result.failed == {name}
    assert {point.decided_by for point in result.of(name)} == {"confirmed"}
