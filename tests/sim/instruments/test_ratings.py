"""Each receiver counts an overdrive at the rating that docs/contributing/simulator.md gives it."""

import pytest

from tests.sim.instruments.cables import cabled
from tests.sim.worlds import tone


@pytest.mark.parametrize(
    ("role", "family", "rating_dbm", "part"),
    [
        ("network_analyzer", "keysight-ena", 15, "the network analyzer"),
        ("network_analyzer", "copper-mountain", 15, "the network analyzer"),
        ("noise_analyzer", "keysight-nfa", 15, "the noise figure analyzer"),
        ("power_meter", "rs-nrp", 23, "the power sensor"),
    ],
)
def test_each_overdrive_counts_once(role, family, rating_dbm, part):
    with cabled({role: family}) as bench:
        for above_db, count in ((-0.1, 0), (0.1, 1), (0.2, 1), (-0.1, 1), (0.1, 2)):
            bench.do(bench.world.emit, "generator_1", (tone(300, rating_dbm + above_db),))
            assert [part in entry for entry in bench.world.damage] == [True] * count
