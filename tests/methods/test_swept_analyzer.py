"""A small shop's bench in an ordinary room: one generator, and an analyzer with no FFT and fixed points."""

import re
from statistics import fmean, median

import pytest

from station.engineering.check.plan_times import plan_times
from station.measuring.interference.room import Room
from station.proving.benchmark.truth import compare
from station.proving.simulated_station import calibrated, configured
from station.settings.folder import rewrite, set_in_table, set_key
from tests.line.floor import unit
from tests.methods.trials import trials_on

pytestmark = pytest.mark.slow

PLAN = "screen-small"


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    configured(folder, bench="factory")
    file = folder / "station.toml"
    for role in ("generator_2", "network_analyzer", "noise_analyzer"):
        rewrite(file, rf"\[instruments\.{role}\]\n.*\n", "")
    for role, driver in (("generator_1", "siglent-ssg"), ("analyzer", "siglent-ssa")):
        rewrite(file, rf"\[instruments\.{role}\]\n", rf'\g<0>driver = "{driver}"\n')
    for method in ("return_loss", "compression"):
        rewrite(folder / "plans/golden.toml", rf'\[\[steps\]\]\nmethod = "{method}"\n(.+\n)*', "")
    set_in_table(file, "line", "plan", PLAN)
    set_key(file, "instant", "true")
    calibrated(folder, seed=1)
    with trials_on(folder) as running:
        yield running


def test_a_good_unit_takes_at_most_20_s_of_the_benchs_time_and_check_foresees_most_of_it(trials):
    times_s = []
    for number in range(5):
        began = trials.hands.now()
        assert trials.run(unit(number), PLAN).verdict == "PASS"
        times_s.append(trials.hands.now() - began)
    said = {each.subject: each.text for each in plan_times(trials.equipment)}
    expected_s = float(re.match(r"about ([\d.]+) s", said[f"time {PLAN}"])[1])
    assert 0.7 * median(times_s) < expected_s < median(times_s) <= 20


@pytest.mark.parametrize(
    ("quantity", "values"),
    [
        ("spurious", {"spurious": -64}),
        ("spurious", {"spurious": -63, "rough": "oscillation"}),
        ("harmonics", {"harmonics": -63}),
        ("phase_noise", {"phase_noise": -79}),
        ("if_rejection", {"if_rejection": 64}),
        ("image_rejection", {"image_rejection": 49}),
    ],
)
def test_a_unit_just_outside_a_limit_fails_with_its_true_value(trials, quantity, values):
    bad = unit(10, **values)
    result = trials.run(
        bad, trials.only(PLAN, "gain", quantity).confirmed_by(trials.equipment.setup.plans["full"])
    )
    assert result.failed == {quantity}
    for each in compare(bad, result.of(quantity)):
        assert each.point.verdict == "PASS" or abs(each.error) < 1.5 * each.uncertainty


def test_the_rooms_rhythm_is_learnt_well_enough_to_read_noise_in_its_pauses(trials):
    """The simulated mobile network has a frame of 5 ms, and pauses for a fifth of it."""
    figures = []
    for good in map(unit, range(20, 30)):
        trials.equipment.room = Room(trials.equipment.clock)
        result = trials.run(good, trials.only("golden", "gain", "noise_figure"))
        figures += compare(good, result.of("noise_figure"))
        rhythm = trials.equipment.room.rhythm
        assert rhythm.frame_s == pytest.approx(5e-3, rel=1e-3)
        assert rhythm.gap_s < 1e-3
    assert fmean(each.is_covered for each in figures) >= 0.9
