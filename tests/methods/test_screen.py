"""The screen skips no point, dwells only near a limit, and spares the analyzer's attenuator."""

from itertools import count, islice

import numpy as np
import pytest

from station.measuring.equipment.signal_path import SignalPath
from station.measuring.readings import spurs
from station.measuring.readings.noise import NoisePoint, doubting_peaks
from station.methods.return_loss import crest_above_db
from station.proving.benchmark.truth import compare
from station.proving.simulated_station import calibrated, configured
from station.settings.folder import rewrite
from station.sim.rough import shape_of
from tests.line.floor import unit
from tests.methods.trials import trials_on


def places(result):
    return {(point.name, point.rf_mhz, point.point) for point in result.measurements}


def test_the_screen_measures_every_point_of_the_full_check(trials):
    screened, full = (trials.run(unit(1), plan) for plan in ("screen", "full"))
    assert places(screened) == places(full)
    assert all(point.value is not None and point.verdict == "PASS" for point in screened.measurements)
    steps_mhz = [[point.series["rf_mhz"] for point in run.of("channel_flatness")] for run in (screened, full)]
    assert steps_mhz[0] == steps_mhz[1]


@pytest.mark.parametrize("name", ["screen", "screen-small"])
def test_no_step_of_a_shipped_screen_has_fewer_samples_than_the_full_one(trials, name):
    plans = trials.equipment.setup.plans
    assert all(step.samples == plans["full"].step(step.method).samples for step in plans[name].steps)


NARROW_FAULTS = [
    ("suck_out", {"gain_flatness": 1.9}, "gain_flatness"),  # 3.8 dB from top to bottom
    ("noise_bump", {"noise_figure": 3.3}, "noise_figure"),
    ("mistuned_filter", {"noise_figure": 2.9}, "noise_figure"),
    ("pll_spurs", {"spurious": -63}, "spurious"),
    ("lopsided_phase_noise", {"phase_noise": -78.5}, "phase_noise"),
    *(
        ("bad_point", {name: value}, name)
        for name, value in {
            "noise_figure": 2.9,
            "gain_flatness": 1.65,
            "channel_flatness": 0.28,
            "phase_noise": -78.5,
            "compression_point": -16.5,
            "im3": -48.5,
            "image_rejection": 48.5,
            "if_rejection": 63.5,
            "harmonics": -63,
            "lo_leakage": -48.5,
            "output_return_loss": 15.2,
        }.items()
    ),
]


@pytest.mark.parametrize(
    ("rough", "values", "name"), NARROW_FAULTS, ids=[f"{rough}-{name}" for rough, _, name in NARROW_FAULTS]
)
def test_a_narrow_fault_fails_the_screen_wherever_it_lies(trials, rough, values, name):
    for number in range(4):  # the serial places the fault
        assert trials.run(unit(number, rough=rough, **values), "screen").failed == {name}, number


def test_a_dip_in_return_loss_between_two_points_of_the_sweep_is_read_at_its_depth(trials):
    """The simulated dip is 10 MHz wide at its foot, and half of these lie between the usual 2 MHz points."""
    for number in range(10):
        tried = unit(number, rough="bad_point", output_return_loss=14)
        (point,) = trials.run(tried, trials.only("screen", "return_loss")).of("output_return_loss")
        assert (point.verdict, point.value) == ("FAIL", pytest.approx(14, abs=0.5)), number


@pytest.mark.parametrize("off_mhz", [0, 0.3, 0.8, 1])
def test_the_crest_of_a_sharp_peak_is_found_from_its_flanks(off_mhz):
    levels_db = -12 - 2.5 * np.minimum(np.abs(np.arange(0, 40, 2) - 20 - off_mhz), 6)
    assert levels_db.max() + crest_above_db(10 ** (levels_db / 20)) == pytest.approx(-12)


def test_a_peak_of_noise_figure_that_the_sweep_has_blunted_is_in_doubt_as_far_as_its_true_height():
    """A fault of 1 dB that is 5 MHz wide at its foot keeps 0.38 dB under the sweep's weights."""
    figures_db = [1.7, 1.72, 1.76, 2.08, 1.76, 1.68, 1.7]
    swept = {place: NoisePoint(db, db, 0.1, 0.05, 30, 0) for place, db in enumerate(figures_db)}
    doubted = doubting_peaks(swept)
    assert doubted[3].figure_db + 3 * doubted[3].scatter_db > 2.7
    assert [place for place in swept if doubted[place] != swept[place]] == [3]


@pytest.mark.parametrize("port", ["input", "output"])
@pytest.mark.parametrize("multiple", [2, 3])
def test_leakage_at_a_multiple_of_the_lo_fails_the_screen_at_that_point_alone(trials, port, multiple):
    leaky = (unit(number, rough="lo_harmonic", lo_leakage=-46) for number in count())
    tried = next(each for each in leaky if shape_of(each).lo_leakage[port][multiple - 1] == -46)
    failed = [point for point in trials.run(tried, "screen").measurements if point.verdict == "FAIL"]
    assert [(point.point, point.value) for point in failed] == [
        (f"{port} {multiple}LO", pytest.approx(-46, abs=1))
    ]


@pytest.mark.parametrize("plan", ["screen", "full"])
@pytest.mark.parametrize("dbc", [-55, -63])
def test_an_oscillation_that_drifts_fast_fails(trials, plan, dbc):
    units = (unit(number, rough="oscillation", spurious=dbc) for number in count())
    for tried in islice((each for each in units if abs(shape_of(each).oscillation.rate_hz_s) > 270e3), 2):
        (spur,) = trials.run(tried, trials.only(plan, "spurious")).of("spurious")
        assert (spur.verdict, spur.value) == ("FAIL", pytest.approx(dbc, abs=1.5))


def test_only_the_points_near_their_limit_are_confirmed(trials):
    tried = unit(77, rough="noise_bump", noise_figure=2.48)
    compared = list(compare(tried, trials.run(tried, "screen").measurements))
    confirmed = [(each.point.name, each.true) for each in compared if each.point.decided_by == "confirmed"]
    names, truths = zip(*confirmed, strict=True)
    assert set(names) == {"noise_figure"}
    assert max(truths) == pytest.approx(2.48)
    near = [each.true for each in compared if each.point.name == "noise_figure" and each.true > 2.2]
    assert set(near) <= set(truths) and len(truths) <= 2 * len(near)


def test_a_spur_that_the_look_saw_fails_the_unit_though_it_is_gone_when_confirmed(trials, monkeypatch):
    peaks, searches = spurs.peaks, count()

    def only_noise_after_the_first(*arguments):
        first = next(searches) == 0
        return [peak for peak in peaks(*arguments) if first or not peak.stands_out]

    monkeypatch.setattr(spurs, "peaks", only_noise_after_the_first)
    (spur,) = trials.run(unit(1, spurious=-58), trials.only("screen", "spurious")).of("spurious")
    assert (spur.verdict, spur.decided_by, spur.value) == ("FAIL", "confirmed", pytest.approx(-58, abs=1.5))


def test_an_analyzer_that_ends_just_above_three_los_reads_the_leak_there(trials, monkeypatch):
    tops_hz, sweep = [], SignalPath.sweep

    def noted(path, route, outputs, asked, *others):
        tops_hz.append(asked.center_hz + asked.span_hz / 2)
        return sweep(path, route, outputs, asked, *others)

    monkeypatch.setattr(SignalPath, "sweep", noted)
    monkeypatch.setattr(trials.equipment.analyzer, "range_hz", (9e3, 6100e6))
    leaky = (unit(number, rough="lo_harmonic", lo_leakage=-46) for number in count())
    tried = next(each for each in leaky if shape_of(each).lo_leakage["input"][2] == -46)
    result = trials.run(tried, trials.only("screen", "lo_leakage"))
    [failed] = [each for each in result.measurements if each.verdict == "FAIL"]
    assert (failed.point, failed.value) == ("input 3LO", pytest.approx(-46, abs=1))
    assert max(tops_hz) == pytest.approx(6100e6, abs=1)


def test_a_literal_window_is_judged_on_a_leak_that_was_measured_and_not_on_a_bound(trials):
    plan = trials.only("screen", "lo_leakage")
    verdicts = [trials.run(unit(1, lo_leakage=dbm), plan, windows="literal").verdict for dbm in (-58, -64)]
    assert verdicts == ["PASS", "FAIL"]


def attenuator_moves(trials, gains_db):
    """For each unit but the first, which finds the attenuator as connecting left it."""
    counts = []
    for number, gain_db in enumerate(gains_db):
        assert trials.run(unit(number, conversion_gain=gain_db), "screen").verdict == "PASS"
        counts.append(trials.hands.state()["instruments"]["analyzer"]["wear"]["attenuator"])
    return (counts[-1] - counts[0]) / (len(counts) - 1)


GAINS_DB = (30, 30, 28, 32, 27, 29, 33, 31, 30, 26, 30)


def test_a_screened_unit_moves_the_mechanical_attenuator_twice_at_most_on_average(trials):
    assert 0 < attenuator_moves(trials, GAINS_DB) <= 2


@pytest.mark.slow
def test_with_an_electronic_attenuator_the_mechanical_one_rests(tmp_path):
    configured(tmp_path, "one-nest-padded", "fast-modes")
    rewrite(tmp_path / "station.toml", r"(\[instruments\.analyzer\]\n)", r'\1driver = "rs-fsv"\n')
    calibrated(tmp_path, seed=1)
    with trials_on(tmp_path) as trials:
        assert attenuator_moves(trials, GAINS_DB) == 0
