"""A unit that has just been powered."""

import math
from itertools import pairwise

import numpy as np
import pytest

from station.sim.downconverter import Downconverter
from station.sim.model import FACTORY, Model
from station.sim.units import Unit
from tests.sim.worlds import Driven, fixture_tables, tone

GOOD = Unit("MD26000001", lo_error=0)


def powered(unit=GOOD, **options):
    """At the moment when the power relay closes."""
    world = Driven(**{"bench": "cold"} | options)
    world.put(unit)
    world.emit("generator_1", [tone(2600, -50)])
    world.power(wait_s=0.020)
    return world, world.nests["A"].occupant.final.traits()


def heard(world, after_s):
    """The LO's offset in hertz, and the level in dBm."""
    carrier = max(world.arriving("analyzer", world.now + after_s).tones, key=lambda each: each.mw)
    return 567e6 - carrier.frequency_hz, 10 * math.log10(carrier.mw)


def test_each_unit_has_its_own_warm_up_within_the_pages_ranges():
    traits = [Downconverter(Unit(f"MD{number}"), FACTORY).traits() for number in range(200)]
    for name, low, high in [
        ("lock_s", 0.15, 0.45),
        ("settling_hz", 300, 2000),
        ("settling_s", 1, 3),
        ("cold_gain_db", 0.1, 0.3),
        ("cold_gain_s", 20, 120),
    ]:
        sizes = [abs(each[name]) for each in traits]
        assert (min(sizes), max(sizes)) == pytest.approx((low, high), abs=0.04 * (high - low))
    assert sum(each["settling_hz"] > 0 for each in traits) == pytest.approx(100, abs=25)


@pytest.mark.parametrize("seed", range(4))
def test_the_lo_pulls_in_from_3_mhz_and_then_settles(seed):
    world, traits = powered(Unit("MD26000001", lo_error=0, seed=seed))
    lock_s, settling_hz = traits["lock_s"], traits["settling_hz"]
    pulls = [abs(heard(world, share * lock_s)[0] - settling_hz) for share in (0, 0.5, 1)]
    assert pulls == pytest.approx([3e6, 30e3, 300], rel=1e-4)
    assert heard(world, lock_s + traits["settling_s"])[0] == pytest.approx(settling_hz / math.e, abs=0.01)
    assert heard(world, 60)[0] == pytest.approx(0, abs=0.01)
    assert [end - start for start, end, kind in world.busy if kind == "unit"] == pytest.approx([lock_s])


def test_the_gain_starts_high_and_falls_to_the_true_one():
    world, traits = powered()
    warm_dbm = heard(world, 3000)[1]
    assert warm_dbm == pytest.approx(heard(powered(bench="reference")[0], 1)[1], abs=1e-6)
    for after_s in (1, traits["cold_gain_s"]):
        high_db = traits["cold_gain_db"] * math.exp(-after_s / traits["cold_gain_s"])
        assert heard(world, after_s)[1] - warm_dbm == pytest.approx(high_db, abs=1e-4)
    cold_k, warm_k = (world.arriving("analyzer", world.now + s).noise_k(567e6) for s in (1, 3000))
    assert 10 * math.log10(cold_k / warm_k) == pytest.approx(traits["cold_gain_db"], abs=0.015)


@pytest.mark.parametrize("nest", "AB")
def test_a_unit_that_is_seated_again_soon_is_partly_warm_but_locks_anew(nest):
    world, traits = powered(tables=fixture_tables("two-nests"))
    world.wait((constant_s := traits["cold_gain_s"]) - 0.020)
    world.power(on=False, wait_s=0.021)
    world.put("nothing")
    world.put(GOOD, nest)
    world.select("drive", nest, wait_s=constant_s - 0.021)
    world.power(nest, wait_s=0.020)
    assert abs(heard(world, 0)[0]) == pytest.approx(3e6, abs=2000)
    still_cold = 1 - (1 - 1 / math.e) / math.e  # one time constant on, and one off
    high_db = traits["cold_gain_db"] * still_cold * math.exp(-1 / constant_s)
    assert heard(world, 1)[1] - heard(world, 3000)[1] == pytest.approx(high_db, abs=1e-4)


def test_the_current_is_doubled_for_50_ms_as_far_as_the_supply_allows():
    world, _ = powered()
    began = world.now
    world.wait(1)
    world.power(on=False)
    world.put("nothing")
    draws = [world.supply_draw(1, began + after_s).amps for after_s in (-0.001, 0.001, 0.049, 0.051, 1.1)]
    assert draws == [0, 0.32, 0.32, 0.16, 0]
    world, _ = powered(Unit("MD26000001", supply_current=240))
    assert world.supply_draw(1)[1:] == (0.4, True) and world.supply_draw(1).volts < 15
    assert world.supply_draw(1, world.now + 0.051) == (15, 0.24, False)


def test_a_past_draw_is_that_of_the_supplys_setting_then():
    world, _ = powered()
    world.wait(1)
    world.set_supply(1, 0, 0.4)
    assert (world.supply_draw(1, world.now - 0.1), world.supply_draw(1)) == ((15, 0.16, False), (0, 0, False))


def test_a_lid_bounces_for_up_to_20_ms_as_it_closes():
    world, last_edges_s = Driven(bench="cold"), []
    for _ in range(20):
        world.move_lid(world.nests["A"], True)
        levels = []
        for _ in range(500):
            levels.append(world.inputs()[5])
            world.clock.jump(world.now + 5e-5)
        assert (levels[0], levels[-1]) == (False, False)
        last_edges_s.append(5e-5 * np.flatnonzero([one != other for one, other in pairwise(levels)])[-1:])
        world.move_lid(world.nests["A"], False)
        assert world.inputs()[5] is True
    assert 0.015 < np.concatenate(last_edges_s).max() <= 0.020


def test_moved_figures_go_either_way_but_a_relay_keeps_to_its_fixture_file():
    worlds = [Driven(hidden=seed, moved_by=0.3) for seed in range(12)]
    assert {round(Downconverter(GOOD, world.model).lock_s, 3) for world in worlds} == {0.21, 0.39}
    for settle_s, expected in ((0.005, {0.014, 0.020}), (0.022, {0.014, 0.022}), (0.03, {0.014, 0.026})):
        tables = fixture_tables()
        tables["switches"]["source"]["settle_s"] = settle_s
        relays = [Driven(tables, hidden=seed, moved_by=0.3).relays["source"] for seed in range(12)]
        assert {round(relay.settling_s, 3) for relay in relays} == expected
    assert Downconverter(GOOD, Model.named("factory", 0.3)).truth() == Downconverter(GOOD).truth()
