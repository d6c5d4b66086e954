"""Batches of units that are alike, and lots whose means differ."""

from itertools import groupby, pairwise

import numpy as np
import pytest
from pytest import approx

from station.sim.downconverter import Downconverter
from station.sim.lots import batch_of, population, read_lot
from station.sim.model import FACTORY, Model
from station.sim.units import LIMITS
from tests.sim.test_rough import WINDOWS, assert_as_asked

ALIKE = Model.named("alike")
BATCH_SIGMAS = {"conversion_gain": 0.3, "noise_figure": 0.05, "supply_current": 2, "lo_error": 1}


def is_good(unit):
    return all(low <= getattr(unit, name) <= high for name, (low, high) in WINDOWS.items())


def values(units, name):
    return np.array([getattr(unit, name) for unit in units])


def departures(units, name):
    """Of each unit's curve from the units' mean curve, with the unit's own value taken off."""
    curves = np.array([[value for _, value in Downconverter(unit).truth()[name]] for unit in units])
    shapes = curves - values(units, name)[:, None]
    return np.abs(shapes - shapes.mean(axis=0)).max(axis=1)


def test_a_batchs_means_scatter_as_the_page_says():
    units = list(filter(is_good, batch_of(1000, seed=1)))
    assert {name: values(units, name).std() for name in BATCH_SIGMAS} == approx(BATCH_SIGMAS, rel=0.08)


@pytest.mark.parametrize("seed", range(6))
def test_a_batch_shares_its_curves_though_no_two_are_the_same(seed):
    units = list(filter(is_good, batch_of(40, seed)))
    for name, most_db in (("conversion_gain", 0.05), ("noise_figure", 0.02), ("im3", 0.2)):
        found = departures(units, name)
        assert found.max() < most_db and len(set(found.round(9))) == len(units)
    assert departures(list(filter(is_good, population(20, seed))), "conversion_gain").max() > 0.3


def test_a_batch_shares_its_matches():
    models = [Downconverter(unit, FACTORY) for unit in batch_of(30, seed=1) if is_good(unit)]
    for reflections in (
        np.array([model.input_reflection(2600e6) for model in models]),
        np.array([model.reflection(567e6, running=True) for model in models]),
    ):
        assert 0 < reflections.std() < 0.1 * abs(reflections.mean())


def test_each_unit_of_a_batch_has_the_worst_values_that_it_states():
    for unit in batch_of(60, seed=2, model=FACTORY):
        assert_as_asked(Downconverter(unit))


def test_a_batch_has_the_populations_bad_and_rough_units():
    units = batch_of(4000, seed=1, model=FACTORY)
    assert len({unit.batch for unit in units}) == 1
    assert sum(not is_good(unit) and not unit.rough for unit in units) == approx(4000 / 40, abs=30)
    assert sum(bool(unit.rough) for unit in units) == approx(4000 * (1 / 40 + 0.95 / 10), abs=60)


def test_a_new_lots_means_differ_by_up_to_one_sigma_of_the_population():
    lots = [list(filter(is_good, batch_of(100, 1, first))) for first in range(1, 6000, 100)]
    for name, sigma in (("conversion_gain", 1.2), ("noise_figure", 0.16), ("supply_current", 16)):
        steps = [abs(values(one, name).mean() - values(other, name).mean()) for one, other in pairwise(lots)]
        assert 0.7 < max(steps) / sigma < 1.1


def test_a_third_of_the_population_comes_in_batches_of_20_to_100():
    units = population(12_000, seed=1, model=ALIKE)
    lengths = [len(list(run)) for batch, run in groupby(unit.batch for unit in units) if batch]
    assert 20 <= min(lengths) < 30 and 90 < max(lengths) <= 100
    assert sum(lengths) / len(units) == approx(1 / 3, abs=0.08)
    unlike = [unit for unit in units if not unit.batch and is_good(unit)]
    assert values(unlike, "conversion_gain").std() == approx(1.2, rel=0.08)
    assert {bool(population(1, seed, model=ALIKE)[0].batch) for seed in range(12)} == {True, False}


def test_a_unit_does_not_depend_on_those_drawn_with_it():
    alone = [population(1, 3, number, FACTORY)[0] for number in range(1, 301)]
    assert population(300, 3, model=FACTORY) == alone


def test_there_are_no_batches_without_the_section():
    assert not any(unit.batch for unit in population(600, 1, model=Model.named("factory,-alike")))


def test_rows_with_the_same_text_are_a_batch_and_keep_their_given_values(tmp_path):
    rows = [f"MD{number},Reel 7," for number in range(60)]
    (path := tmp_path / "lot.csv").write_text(
        "\n".join(["serial,batch,conversion_gain", *rows, "GIVEN,Reel 7,25", "OTHER,Reel 8,", "PLAIN,,"])
    )
    *batch, other, plain = read_lot(path, seed=1)
    assert (batch[-1].conversion_gain, plain.conversion_gain, plain.batch) == (25, 30, None)
    assert values(batch[:-1], "conversion_gain").std() == approx(0.3, rel=0.25)
    assert all(len(set(values(batch, name))) == len(batch) for name in LIMITS)
    assert departures(batch, "conversion_gain").max() < 0.05
    assert departures([*batch, other], "conversion_gain")[-1] > 0.2
