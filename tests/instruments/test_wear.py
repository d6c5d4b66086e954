"""The analyzer's driver counts every move that the simulated analyzer makes."""

from collections import Counter
from contextlib import closing
from dataclasses import replace

import pytest

from station.instruments.drivers import connect
from station.instruments.roles import Sweep
from station.sim.instruments.rack import FAMILIES
from station.sim.model import REFERENCE, Model
from tests.sim.instruments.cables import cabled

FACTORY = Model(frozenset({"instruments", "fast-modes"}))
NARROW = Sweep(300e6, 100e3, 10e3, attenuation_db=0)


@pytest.mark.parametrize(("model", "seed"), [(REFERENCE, 1), (FACTORY, 1), (FACTORY, 2)])
@pytest.mark.parametrize("family", FAMILIES["analyzer"])
def test_presets_probes_and_sweeps_are_all_counted(family, model, seed):
    counted = Counter()

    def count(name, cycles):
        counted[name.split()[0].removeprefix("analyzer.")] += cycles

    with cabled({"analyzer": family}, model=model, seed=seed) as bench:
        for last in (replace(NARROW, preamp=True), replace(NARROW, attenuation_db=10), NARROW):
            with closing(
                connect("analyzer", bench.settings["analyzer"], count=count, clock=bench.clock)
            ) as analyzer:
                sweeps = [replace(NARROW, attenuation_db=db) for db in (19.5, 20, 0)]
                sweeps += [replace(NARROW, electronic_db=db) for db in analyzer.electronic_db[-1:]]
                for sweep in (*sweeps, replace(NARROW, preamp=True), last):
                    analyzer.prepare(sweep)
                    analyzer.trace()
            assert counted == bench.do(bench.rack.state)["analyzer"]["wear"]
    assert counted["preamplifier"] == 6
