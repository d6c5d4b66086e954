"""The fits on curves whose answers are known, and the keys on a population that is known."""

import tomllib

import numpy as np
import pytest

from station.engineering.characterize import figures
from station.engineering.characterize.decay import Decay, fit_decay
from station.engineering.characterize.lines import product_lines
from station.engineering.characterize.warm_up import WarmUp, is_level
from station.measuring.readings.settling import Estimate
from station.settings.product import Product
from station.sim.downconverter import Downconverter
from station.sim.lots import population
from station.sim.model import FACTORY


def gain(size_db, tau_s, watch_s, drift_db_s=0.0, seed=1):
    times_s = np.linspace(0.5, watch_s, 300)
    noise_db = np.random.default_rng(seed).normal(0, 0.01, len(times_s))
    levels_dbm = -15 + size_db * np.exp(-times_s / tau_s) + drift_db_s * times_s + noise_db
    return fit_decay(times_s, levels_dbm, 1.0, 2.0, drift=0.25)


def known(size, tau_s):
    return Decay(Estimate(size, 0.0), Estimate(0.0, 0.0), tau_s)


@pytest.mark.parametrize(("size_hz", "tau_s"), [(1500, 2.0), (-400, 1.0), (20e3, 5.0)])
def test_a_settling_lo_gives_its_size_and_its_time_constant(size_hz, tau_s):
    times_s = np.linspace(0.2, 30, 200)
    los_hz = 2033e6 + size_hz * np.exp(-times_s / tau_s) + np.random.default_rng(1).normal(0, 10, 200)
    fitted = fit_decay(times_s, los_hz, 10e3, 0.2)
    assert fitted.size.value == pytest.approx(size_hz, rel=0.06)
    assert fitted.slowest_s == pytest.approx(tau_s, rel=0.12)


def test_a_gain_is_level_only_once_little_is_to_come():
    assert not is_level(gain(0.3, 100, 150))
    assert is_level(gain(0.3, 30, 150))


@pytest.mark.parametrize("drift_db_s", [-2.5e-4, 2.5e-4])
def test_the_analyzers_drift_is_not_taken_for_warming(drift_db_s):
    assert gain(0.2, 60, 400, drift_db_s).size.value == pytest.approx(0.2, abs=0.025)
    assert not gain(0.0, 60, 400, drift_db_s).is_seen


def test_a_shorter_watch_has_a_wider_doubt_that_still_holds_the_truth():
    sizes = [gain(0.2, 100, watch_s).size for watch_s in (400, 100, 30, 5)]
    assert [each.sigma for each in sizes] == sorted(each.sigma for each in sizes)
    assert all(abs(each.value - 0.2) < 2 * each.sigma for each in sizes)


def test_a_watch_that_was_too_short_gives_no_keys():
    assert figures.gain_keys([gain(0.2, 100, 10, seed=seed) for seed in range(3)]) == {}


def test_readings_that_never_change_are_no_warming():
    assert fit_decay(np.arange(1.0, 20), [3.0] * 19, 1.0, 2.0).size.value == 0


@pytest.mark.parametrize(
    ("chance", "freedom", "t"), [(0.975, 2, 4.303), (0.95, 4, 2.132), (0.975, 30, 2.042)]
)
def test_students_t_is_that_of_the_tables(chance, freedom, t):
    assert figures.student_t(chance, freedom) == pytest.approx(t, abs=0.001)


def test_units_that_happen_to_be_alike_still_leave_room():
    keys = figures.gain_keys([known(0.2, 50)] * 5) | figures.lo_keys([known(-1000, 2)] * 5)
    assert keys["gain_spread_db"] > 0.05
    assert keys["gain_slowest_s"] >= 75
    assert keys["lo_khz"] > 1.5
    assert figures.match_keys([0.316] * 5)["input_return_loss_db"] < 9.5


@pytest.mark.slow
@pytest.mark.parametrize("count", [3, 5])
def test_the_keys_from_a_few_units_cover_the_units_not_seen(count):
    traits = [Downconverter(unit, FACTORY).traits() for unit in population(150, seed=2)]
    lock_s, lo_hz, lo_s, gain_db, gain_s = (
        np.array([each[name] for each in traits])
        for name in ("lock_s", "settling_hz", "settling_s", "cold_gain_db", "cold_gain_s")
    )
    shares = []
    for seen in np.arange(150).reshape(-1, count):
        keys = figures.lock_keys(lock_s[seen].tolist())
        keys |= figures.lo_keys(list(map(known, lo_hz[seen], lo_s[seen])))
        keys |= figures.gain_keys(list(map(known, gain_db[seen], gain_s[seen])))
        covered = [
            (keys["lock_s"] < lock_s) & (lock_s < keys["lock_s"] + keys["lock_limit_s"]),
            abs(lo_hz) < 1e3 * keys["lo_khz"],
            lo_s < keys["lo_slowest_s"],
            abs(gain_db - keys["gain_db"]) < 2 * keys["gain_spread_db"],
            gain_s < keys["gain_slowest_s"],
        ]
        shares.append(np.mean(covered, axis=1))
    assert np.mean(shares, axis=0).min() >= 0.95


@pytest.mark.parametrize("locks_s", [[0.02] * 3, [0.17, 0.17, 0.171], [0.31, 0.33, 0.37], [0.2, 0.3, 1.5]])
def test_the_wait_for_a_lock_holds_slow_units_that_were_not_seen_and_is_not_much_longer(locks_s):
    warm_ups = [WarmUp(each, known(900, 2), known(0.2, 50), 200) for each in locks_s]
    keys = tomllib.loads("\n".join(product_lines("", warm_ups, [])))
    default_s = Product.model_fields["lock_limit_s"].default
    assert default_s <= round(keys["lock_s"] + keys["lock_limit_s"], 6) <= max(default_s, 3 * max(locks_s))


def test_a_shift_that_the_product_file_would_refuse_is_not_printed():
    text = "\n".join(product_lines("", [WarmUp(0.3, known(900, 2), known(4.0, 50), 200)] * 3, []))
    assert tomllib.loads(text)["cold"].keys() == {"lo_khz", "lo_slowest_s"}
    assert "moved more than the station can allow for" in text
