from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from station.records.store.reader import Worst
from station.reports.capability import Population, describe
from station.reports.statistics import summarize, summarize_by
from station.standard.summary import Cause, Summary
from tests.reports.samples import NOON, digest

GAIN = Population("MD-2033", "screen", "conversion_gain", 8, 20)


def test_no_runs_give_an_empty_summary():
    assert summarize([]) == Summary()


def test_yield_counts_serials_by_their_first_and_last_judged_runs():
    summary = summarize(
        [
            digest("good"),
            digest("mended", "FAIL", failed=("im3", "noise_figure")),
            digest("mended", attempt=2),
            digest("bad", "FAIL", failed=("noise_figure",)),
            digest("bad", "FAIL", failed=("im3",), attempt=2),
            digest("went bad"),
            digest("went bad", "FAIL", attempt=2),
            digest("good", "ERROR", attempt=2),
            digest("unlucky", "ABORTED"),
            digest("unlucky"),
        ]
    )
    assert (summary.units, summary.first_pass_yield, summary.final_yield) == (5, 3 / 5, 3 / 5)
    assert summary.pareto == (Cause("noise_figure", 2), Cause("im3", 1))


@pytest.mark.parametrize("verdict", ["ERROR", "ABORTED", "INCOMPLETE"])
def test_an_unjudged_run_is_in_no_yield_and_no_figure(verdict):
    summary = summarize([digest(1, gain=15), digest(2, verdict, gain=5, failed=("conversion_gain",))])
    assert (summary.units, summary.first_pass_yield, summary.unjudged_units) == (1, 1, 1)
    assert (summary.quantities[0].count, summary.pareto) == (1, ())


def test_a_pass_after_an_incomplete_run_is_a_first_pass():
    assert summarize([digest(1, "INCOMPLETE"), digest(1)]).first_pass_yield == 1


def test_a_retest_whose_failure_is_outside_the_period_does_not_flatter_the_yield():
    summary = summarize([digest(1, attempt=2), digest(2, "FAIL")])
    assert (summary.units, summary.first_pass_yield, summary.retested_units) == (1, 0, 1)


def test_only_production_runs_count_and_no_simulated_one_beside_a_real_one():
    others = [digest(kind, kind=kind, gain=9) for kind in ("golden", "gauge", "type-test")]
    summary = summarize([*others, digest(1, simulated=True), digest(2)])
    assert (summary.runs, summary.simulated_runs, summary.quantities) == (1, 0, ())


def test_units_an_hour_leave_out_breaks():
    starts_s = [0, 2, 4, 7200, 7202]  # ten seconds of work
    assert summarize(digest(start, second=start) for start in starts_s).units_per_hour == approx(1800)


def test_groups_keep_a_retest_with_the_first_attempt():
    runs = [digest(1, "FAIL"), digest(1, nest="B", attempt=2), digest(2, "ERROR"), digest(2, nest="B")]
    groups = summarize_by(runs, "nest")
    yields = {nest: (each.units, each.first_pass_yield, each.final_yield) for nest, each in groups.items()}
    assert yields == {"station-1/A": (1, 0, 1), "station-1/B": (1, 1, 1)}


def test_days_are_local_and_in_order():
    days = [f"{(NOON + timedelta(days)).astimezone():%Y-%m-%d}" for days in (0, 1)]
    assert list(summarize_by([digest(1, second=86400), digest(2)], "day")) == days


def test_bounds_are_counted_and_stay_out_of_the_figures():
    lost = {"conversion_gain": Worst(9, 8, 20, True), "spurious": Worst(-80, None, -65, True)}
    summary = summarize([digest(1, gain=15), digest(2, values=lost), digest(3, gain=17)])
    [gain] = summary.quantities
    assert (gain.count, gain.bounds, gain.mean, summary.only_bounds) == (2, 1, 16, ("spurious",))


@pytest.mark.parametrize(("bounds", "has_indices"), [(2, True), (3, False)])
def test_many_bounds_leave_no_index_to_flatter_the_rest(bounds, has_indices):
    gain = describe(GAIN, [15, 17] * 20, bounds)
    assert {index is not None for index in (gain.cp, gain.cpk, gain.pp, gain.ppk)} == {has_indices}


def test_products_plans_and_limits_are_never_pooled():
    runs = [
        digest(1, gain=11),
        digest(2, gain=12, product="MD-2278"),
        digest(3, gain=13, plan="full"),
        digest(4, values={"conversion_gain": Worst(14, 10, 20, False)}),
    ]
    assert sorted(each.mean for each in summarize(runs).quantities) == [11, 12, 13, 14]


def test_limits_8_and_20_with_mean_16_and_sigma_2_give_1_and_two_thirds():
    overall = describe(GAIN, [14, 16, 18], 0)  # the sample deviation is 2
    assert (overall.pp, overall.ppk) == approx((1.0, 0.667), abs=5e-4)
    within = describe(GAIN, [16 - 1.128, 16 + 1.128] * 5, 0)  # the moving range is 2 × 1.128
    assert (within.cp, within.cpk) == approx((1.0, 0.667), abs=5e-4)


def test_one_limit_gives_no_cp_and_a_mean_beyond_it_a_negative_ppk():
    beyond = describe(GAIN._replace(low=None, high=10), [14, 16, 18], 0)
    assert (beyond.cp, beyond.pp, beyond.ppk) == (None, None, approx(-1))


@pytest.mark.parametrize("count", [1, 100])
def test_values_that_never_vary_give_no_index(count):
    flat = describe(GAIN, [15.1] * count, 0)
    assert (flat.cpk, flat.ppk, flat.chart, flat.histogram.counts) == (None, None, None, (count,))


def test_the_histogram_holds_every_value():
    histogram = describe(GAIN, [10, 10, 11, 11, 12, 13, 15, 16, 16], 0).histogram
    assert (histogram.edges, histogram.counts) == ((10, 12, 14, 16), (4, 2, 3))


def test_only_a_far_value_outside_the_limits_overflows():
    usual = [15, 15.1, 15.2] * 20
    histogram = describe(GAIN, [*usual, 19, 400, 500, -3], 0).histogram
    assert (histogram.below, sum(histogram.counts), histogram.above) == (1, 61, 2)
    assert (histogram.edges[0], histogram.edges[-1]) == (15, 19)


def test_a_far_value_is_left_out_of_the_control_limits():
    chart = describe(GAIN, [400, *[14.5, 15.5] * 20], 0).chart
    assert (chart.low, chart.high) == approx((15 - 3 / 1.128, 15 + 3 / 1.128))


def drifts(count, change):
    random = np.random.default_rng(1)
    return [describe(GAIN, change(random.normal(15, 1, count), random), 0).chart.drift for _ in range(300)]


@pytest.mark.slow
@pytest.mark.parametrize("count", [30, 100, 2000])
def test_a_steady_line_with_a_few_broken_units_seldom_sounds_the_alarm(count):
    def with_faults(values, random):
        return values - 20 * (random.random(count) < 0.01)

    assert drifts(count, with_faults).count(None) >= 297


@pytest.mark.slow
@pytest.mark.parametrize(("shift", "direction"), [(2, "up"), (-2, "down"), (50, "up")])
def test_a_shift_of_two_sigmas_sounds_the_alarm_within_twenty_units(shift, direction):
    def shifted(values, _random):
        return values + shift * (np.arange(400) >= 380)

    assert drifts(400, shifted).count(direction) >= 297


def stepped(name, low, high, usual, step):
    """The alarm for very steady values, which then move."""
    values = np.random.default_rng(2).normal(usual, abs(step) / 50, 120) + step * (np.arange(120) >= 90)
    return describe(GAIN._replace(name=name, low=low, high=high), values, 0).chart.drift


@pytest.mark.parametrize(
    "quantity",
    [
        ("supply_voltage", 14.5, 15.5, 15.0, 0.004),
        ("supply_voltage", 14.5, 15.5, 15.0, 0.3),
        ("supply_current", 80, 250, 160, 1.5),
        ("conversion_gain", 21, 36, 30, -0.1),
        ("noise_figure", None, 2.5, 1.8, 0.04),
        ("hum", None, 10, 2, 0.1),
    ],
)
def test_the_benchs_own_setting_and_a_negligible_drift_raise_no_alarm(quantity):
    assert stepped(*quantity) is None


@pytest.mark.parametrize(
    ("quantity", "direction"),
    [
        (("supply_current", 80, 250, 160, 8), "up"),
        (("conversion_gain", 21, 36, 28.5, -0.35), "down"),
        (("noise_figure", None, 2.5, 1.8, 0.1), "up"),
        (("noise_figure", None, 2.5, 2.3, 0.04), "up"),
        (("channel_flatness", None, 0.2, 0.08, 0.03), "up"),
        (("hum", None, 10, 2, 1), "up"),
    ],
)
def test_a_drift_that_matters_beside_the_limit_raises_the_alarm(quantity, direction):
    assert stepped(*quantity) == direction


def test_nests_of_one_name_on_two_stations_are_two_nests():
    runs = [digest(1), digest(2, "FAIL", station="station-2")]
    assert list(summarize_by(runs, "nest")) == ["station-1/A", "station-2/A"]


def test_the_chart_ends_with_the_newest_units():
    chart = describe(GAIN, range(101), 0).chart
    assert (chart.units_per_point, chart.points[-1]) == (3, 99)
