"""A lopsided skirt, as the analyzer shows it."""

import pytest

from tests.sim.instruments.consoles import ZERO_SPAN, mean_dbm, tone

LOPSIDED = tone(300, -20, skirt=2.5e-9)._replace(lopsided=1.5e-9)  # 4e-9 above, and 1e-9 below


def test_a_sweep_shows_one_sideband_6_db_above_the_other(x_series):
    analyzer = x_series().set(f"{ZERO_SPAN};:BAND 1 kHz;:SWE:TIME 10")
    analyzer.world.tones = [LOPSIDED]
    above, below = (mean_dbm(analyzer.trace(f":FREQ:CENT {mhz} MHz")) for mhz in (300.01, 299.99))
    assert (above, below) == pytest.approx((-20 - 84 + 30.24, -20 - 90 + 30.24), abs=0.4)
