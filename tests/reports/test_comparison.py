from math import hypot, sqrt

import numpy as np
from pytest import approx

from station.measuring.calibration.levels import MATINGS, MOVES
from station.records.store.reader import Filter
from station.reports.comparison import BENCH_GAIN_UNCERTAINTY_DB, compared, hodges_lehmann
from station.settings.budget import Budget
from tests.reports.samples import point, reading, run


def runs(station, gains, serials=None, name="conversion_gain", uncertainty=0.62, **changes):
    serials = serials or [f"{station}{changes}{number}" for number in range(len(gains))]
    return [
        run(serial, station=station, measurements=[point(name, gain, uncertainty=uncertainty)], **changes)
        for serial, gain in zip(serials, gains, strict=True)
    ]


def found(folder, *records, by="station"):
    with reading(folder, *records) as reader:
        return {(it.first, it.second): it.quantities for it in compared(reader, Filter(), by)}


def normal(seed, mean, sigma, count):
    return np.random.default_rng(seed).normal(mean, sigma, count)


def test_a_golden_unit_shows_two_stations_that_are_a_third_of_a_decibel_apart(tmp_path):
    golden = {"serials": ["G"] * 10, "kind": "golden", "plan": "golden"}
    gains = {"a": normal(1, 30, 0.05, 10), "b": normal(2, 30.35, 0.05, 10), "c": normal(3, 30.2, 0.05, 10)}
    pairs = found(tmp_path, *(it for name, its in gains.items() for it in runs(name, its, **golden)))
    assert [pair for pair, (gain,) in pairs.items() if gain.differs] == [("a", "b")]
    (gain,) = pairs["a", "b"]
    assert (gain.basis, gain.pairs, gain.difference) == ("serials", 10, approx(-0.35, abs=0.05))


def test_a_shared_lot_shows_it_despite_broken_units(tmp_path):
    first, second = normal(1, 30.35, 0.3, 120), normal(2, 30, 0.3, 150)
    first[:4] = 3
    (gain,) = found(tmp_path, *runs("a", first, lot="L"), *runs("b", second, lot="L"))["a", "b"]
    assert (gain.differs, gain.basis, gain.difference) == (True, "lots", approx(0.35, abs=0.1))


def test_lots_that_differ_by_themselves_name_no_station(tmp_path):
    shares = [("a", "L1", 32, 60), ("b", "L1", 32, 10), ("a", "L2", 28, 10), ("b", "L2", 28, 60)]
    records = [
        each
        for seed, (station, lot, mean, count) in enumerate([*shares, ("c", "L3", 25, 30)])
        for each in runs(station, normal(seed, mean, 0.2, count), lot=lot)
    ]
    pairs = found(tmp_path, *records)
    (gain,) = pairs["a", "b"]
    assert (gain.differs, gain.pairs, gain.difference) == (False, 20, approx(0, abs=0.15))
    assert pairs["a", "c"] == ()


def test_a_difference_that_sampling_explains_is_not_named(tmp_path):
    gains = [27, 33, 28, 32, 29, 31, 26, 34, 30, 30]
    records = *runs("a", np.add(gains, 0.5), lot="L"), *runs("b", gains[::-1], lot="L")
    (gain,) = found(tmp_path, *records)["a", "b"]
    assert (gain.differs, gain.difference) == (False, 0.5)


def test_other_quantities_may_differ_by_both_their_uncertainties(tmp_path):
    alike = {"serials": list("ABCDEFGH"), "name": "noise_figure", "uncertainty": 0.25}
    figures = {"a": 1.5, "b": 1.84, "c": 1.87}
    pairs = found(tmp_path, *(it for name, db in figures.items() for it in runs(name, [db] * 8, **alike)))
    assert [pair for pair, (figure,) in pairs.items() if figure.differs] == [("a", "c")]


def test_only_like_is_compared_with_like(tmp_path):
    others = {"b": {"plan": "screen"}, "c": {"product": "other"}, "d": {"day": 3}}
    records = [each for name, changes in others.items() for each in runs(name, [25] * 8, **changes)]
    assert not any(found(tmp_path, *runs("a", [30] * 8), *records).values())


def test_units_that_failed_and_were_carried_to_another_station_are_no_evidence(tmp_path):
    serials = list("ABCDEFGH")
    records = *runs("a", [19] * 8, serials, verdict="FAIL"), *runs("b", [30] * 8, serials)
    assert found(tmp_path, *records) == {("a", "b"): ()}


def test_the_routes_that_a_golden_run_surveys_are_not_compared(tmp_path):
    def golden(station, loss_db):
        route = point("conversion_gain", loss_db).model_copy(update={"name": "route"})
        return [run("G", station=station, kind="golden", measurements=[route]) for _ in range(8)]

    assert found(tmp_path, *golden("a", 25), *golden("b", 28)) == {("a", "b"): ()}


def test_nests_are_told_apart_by_their_stations(tmp_path):
    pairs = found(tmp_path, *runs("a", [30] * 8), *runs("b", [31] * 8), by="nest")
    (gain,) = pairs["a/A", "b/A"]
    assert (gain.differs, gain.basis) == (True, "days")


def test_the_estimate_is_the_median_of_the_pairwise_means():
    # They are 1, 1.5, 2, 5, 5.5 and 9.
    assert hodges_lehmann([1, 2, 9]) == (3.5, 1, 9)


def test_the_interval_seldom_misses_the_truth():
    random = np.random.default_rng(1)
    intervals = [hodges_lehmann(random.normal(size=30)) for _ in range(2000)]
    assert 1 <= sum(not low <= 0 <= high for _, low, high in intervals) <= 12  # 0.27 % is 5.4


def test_the_benchs_share_of_a_gains_uncertainty_is_that_of_the_shipped_budget():
    budget, linearity_db, drift_db, calibrated_relays = Budget(), 0.035, 0.035, 12
    sigma_db = hypot(
        budget.power_meter_db,
        linearity_db,
        drift_db,
        budget.n_mating_db * sqrt(1 + 1 / MATINGS),
        budget.f_mating_db / sqrt(MATINGS),
        budget.relay_db * sqrt(calibrated_relays / MOVES),
    )
    assert 2 * sigma_db == approx(BENCH_GAIN_UNCERTAINTY_DB, abs=0.01)
