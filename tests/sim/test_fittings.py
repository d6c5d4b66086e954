"""Pads, the through and the noise source on what a nest holds, against figures worked by hand."""

import numpy as np
import pytest

from station.sim.units import Unit
from tests.sim.worlds import Driven, tone

UNIT = Unit("MD26000001", lo_error=0, noise_figure=2.0)


def running(*fittings, bench="reference", route="drive"):
    world = Driven(bench=bench)
    world.put(UNIT)
    for part in fittings:
        world.fit(world.nests["A"], part, 6)
    world.select(route)
    world.power()
    return world


def output_dbm(world):
    world.emit("generator_1", [tone(2600, -50)])
    return world.reading(567)


def noise_k(world, on=False):
    return world.arriving("analyzer", noise_source_on=on).noise_k(567e6)


@pytest.mark.parametrize(("bench", "within_db"), [("reference", 0.21), ("mismatch", 0.9)])
@pytest.mark.parametrize("pad", ["input_pad", "output_pad"])
def test_a_pad_takes_its_loss_from_a_tone(pad, bench, within_db):
    loss_db = output_dbm(running(bench=bench)) - output_dbm(running(pad, bench=bench))
    assert loss_db == pytest.approx(6, abs=within_db)


def test_a_pad_on_the_input_is_as_warm_as_the_load_that_it_hides_and_one_on_the_output_cuts_the_noise():
    plain_k = noise_k(running())
    assert noise_k(running("input_pad")) == pytest.approx(plain_k)
    assert noise_k(running("output_pad")) == pytest.approx(plain_k / 4, rel=0.06)


def test_the_noise_source_on_the_unit_gives_its_whole_excess():
    world = running("noise_source", route="noise")
    unit_k = 290 * (10 ** (dict(world.nests["A"].occupant.final.truth()["noise_figure"])[2600] / 10) - 1)
    hot_k = 290 * (1 + 10 ** (world.propagation.enr_db(2600e6) / 10))
    assert noise_k(world, on=True) / noise_k(world) == pytest.approx(
        (hot_k + unit_k) / (296 + unit_k), rel=0.01
    )


def test_an_echo_passes_the_pad_twice():
    def open_less_short(*fittings):
        world, echoes = Driven(), []
        world.select("network")
        for standard in ("open", "short"):
            world.put(standard)
            for part in fittings:
                world.fit(world.nests["A"], part, 6)
            echoes.append(world.network("S11", np.linspace(110e6, 750e6, 65)))
        return 20 * np.log10(np.abs(echoes[0] - echoes[1])).mean()

    assert open_less_short() - open_less_short("output_pad") == pytest.approx(12, abs=0.45)


def test_a_part_comes_off_with_the_unit_and_is_not_to_be_fitted_under_power():
    world = running()
    world.fit(world.nests["A"], "input_pad", 6)
    assert world.damage == ["the input_pad was fitted in nest A under power"]
    world.put(UNIT)
    world.wait(1)
    assert output_dbm(world) == pytest.approx(output_dbm(running()), abs=0.1)
