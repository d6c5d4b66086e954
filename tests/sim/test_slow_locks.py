"""LOs that are slow to lock."""

import math
from collections import Counter

import numpy as np
import pytest
from pytest import approx

from station.sim.downconverter import Downconverter
from station.sim.lots import population, unit_from
from station.sim.model import Model
from station.sim.units import Unit
from tests.sim.test_cold import heard, powered


def slow(lock, lock_s=1.2, seed=0):
    return Unit("MD26000001", lo_error=0, seed=seed, lock=lock, lock_s=lock_s)


def test_three_units_in_a_hundred_take_up_to_one_and_a_half_seconds():
    units = [unit for unit in population(6000, 1, model=Model.named("slow")) if unit.lock]
    assert Counter(unit.lock for unit in units) == approx({"glide": 90, "snap": 90}, abs=25)
    assert 1.45 < max(unit.lock_s for unit in units) <= 1.5
    assert not any(unit.lock for unit in population(500, 1, model=Model.named("factory,-slow")))


@pytest.mark.parametrize("bench", ["reference", "cold"])
def test_one_glides_in_on_any_bench(bench):
    world, traits = powered(slow("glide"), bench=bench)
    offsets_hz = [abs(heard(world, after_s)[0] - traits["settling_hz"]) for after_s in (0, 0.6, 1.2)]
    assert offsets_hz == approx([3e6, 30e3, 300], rel=1e-4)
    assert heard(world, 60)[0] == approx(0, abs=0.01)
    assert (traits["lock_s"], bool(traits["cold_gain_db"])) == (1.2, bench == "cold")


@pytest.mark.parametrize("bench", ["reference", "cold"])
def test_one_rests_30_khz_off_either_way_and_then_snaps_in(bench):
    sides = set()
    for seed in range(6):
        world, traits = powered(slow("snap", seed=seed), bench=bench)
        offsets_hz = [heard(world, after_s)[0] - traits["settling_hz"] for after_s in (0.8, 1.199, 1.201)]
        assert np.abs(offsets_hz) == approx([30e3, 30e3, 0], abs=3)
        assert world.nests["A"].slow_lock_at(world.now) == approx(world.now + 1.2)
        sides.add(math.copysign(1, offsets_hz[0]))
    assert sides == {-1, 1}


def test_a_moved_bench_moves_the_lock_and_not_the_truth():
    models = [Downconverter(slow("snap", 1.5), Model.named("slow", 0.3, seed)) for seed in range(12)]
    assert {round(model.lock_s, 3) for model in models} == {1.05, 1.95}
    assert models[0].truth() == Downconverter(slow(None, None)).truth()


def test_a_lot_file_asks_with_either_column():
    assert unit_from({"serial": "MD26000001", "lo_error": "0", "lock": " Snap", "lock_s": "1.2"}, 0) == slow(
        "snap"
    )
    assert 0.45 < Downconverter(unit_from({"serial": "A", "lock": "snap"}, 0)).lock_s <= 1.5
    glides = Downconverter(unit_from({"serial": "A", "lock_s": "1", "lo_error": "0"}, 0))
    assert abs(glides.lo_hz(1) - 2033e6) == approx(300)


@pytest.mark.parametrize(
    ("cells", "words"),
    [({"lock": "late"}, "glide, snap"), ({"lock_s": "0"}, "lock_s: 0"), ({"lock_s": "nan"}, "lock_s: nan")],
)
def test_a_wrong_lock_is_explained(cells, words):
    with pytest.raises(ValueError, match=words):
        unit_from({"serial": "A"} | cells, 0)
