import numpy as np
import pytest
from pytest import approx

from station.records.store.reader import Filter
from station.reports import risk
from station.reports.risk import estimated, risk_of
from tests.reports.samples import full_points, guarded, point, reading, run


def unit(*points, **changes):
    return run(measurements=list(points), **changes)


def bad_among(*passed):
    return estimated(passed, len(passed), [], 0).bad_among_passed


def good_among(*refused):
    return estimated([], 0, refused, len(refused)).good_among_refused


def test_the_manuals_example_has_the_interval_that_quadrature_gives():
    """Φ(-2.2) is 1.39 %. Integrating the binomial over the bench's error and its share gives 0 to 17 units.

    Independent errors would give at most 6.
    """
    found = bad_among(*[unit(guarded("noise_figure", 2.225))] * 200)
    assert found.share == approx(0.0139, abs=0.002)
    assert (found.low, 200 * found.high) == (0, approx(17, abs=4))


def test_a_refused_unit_is_good_only_if_every_quantity_is():
    one_sigma_inside = guarded("noise_figure", 2.375)
    on_its_limit = guarded("conversion_gain", 21.0)
    assert good_among(*[unit(one_sigma_inside, on_its_limit)] * 20).share == approx(0.8413 * 0.5, abs=0.02)


def test_return_loss_is_weighed_as_a_reflection():
    """18 ± 3 dB is 0.1259 ± 0.0435, and the limit 0.1585: 1.50 σ away, where decibels would say 1.33."""
    found = good_among(*[unit(point("output_return_loss", 18, uncertainty=3.0))] * 50)
    assert found.share == approx(0.9331, abs=0.008)


def test_a_silent_unit_is_bad_and_a_step_that_was_not_reached_condemns_nobody():
    silent = unit(point("if_frequency", None, verdict="FAIL"), point("noise_figure", None))
    assert good_among(silent).high == 0
    stopped = unit(guarded("conversion_gain", 21.0), point("noise_figure", None))
    assert good_among(*[stopped] * 20).share == approx(0.5, abs=0.02)


def test_the_supplys_voltage_and_a_bound_that_passed_add_no_risk():
    voltage = point("supply_voltage", 15.49, high=15.5)
    assert bad_among(unit(voltage, point("harmonics", -65.1, bound=True))).high == 0


def test_rows_that_a_plan_leaves_out_are_not_covered():
    without = [each for each in full_points() if each.name not in ("phase_noise", "spurious")]
    assert estimated([run()], 1, [], 0).rows_not_covered == (4, 16, 17, 20, 21)
    assert estimated([run(), unit(*without)], 2, [], 0).rows_not_covered == (4, 9, 14, 16, 17, 20, 21)


def test_a_unit_counts_once_by_its_latest_verdict(tmp_path):
    runs = [run("A", "FAIL"), run("A"), run("A", "ERROR"), run("B", "FAIL"), run("G", kind="golden")]
    with reading(tmp_path, *runs) as reader:
        found = risk_of(reader, Filter())
    assert (found.bad_among_passed.units, found.good_among_refused.units) == (1, 1)


def test_a_sample_that_shows_no_risk_does_not_clear_the_units_that_were_not_read(tmp_path, monkeypatch):
    monkeypatch.setattr(risk, "MOST_READ", 10)
    with reading(tmp_path, *(unit(guarded("noise_figure", 1), serial=str(n)) for n in range(60))) as reader:
        found = risk_of(reader, Filter()).bad_among_passed
    assert (found.units, found.read, found.share) == (60, 10, 0)
    assert 0.1 < found.high < 0.3


@pytest.mark.parametrize("common", [0.1, 0.8])
def test_the_intervals_hold_the_truth_of_benches_with_a_common_error(common):
    """So much of the variance is the bench's. The truths are spread evenly about the limit."""
    random, held, true, expected = np.random.default_rng(5), 0, 0, 0.0
    for _ in range(20):
        truths = random.uniform(1.7, 3.1, 150)
        errors = 0.125 * (common**0.5 * random.normal() + (1 - common) ** 0.5 * random.normal(size=150))
        runs = np.array([unit(guarded("noise_figure", value)) for value in truths + errors])
        passes = truths + errors <= 2.294
        found = estimated(runs[passes], passes.sum(), runs[~passes], (~passes).sum())
        bad, good = found.bad_among_passed, found.good_among_refused
        held += bad.low <= (truths[passes] > 2.5).mean() <= bad.high
        held += good.low <= (truths[~passes] <= 2.5).mean() <= good.high
        true += (truths[~passes] <= 2.5).sum()
        expected += good.share * good.units
    assert held >= 36
    assert expected == approx(true, rel=0.25)
