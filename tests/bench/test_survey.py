from types import SimpleNamespace

import numpy as np
import pytest

from station.bench.room import Interference
from station.bench.survey import Survey, require_quiet
from station.instruments.roles import Trace
from station.settings.folder import write_configuration
from station.settings.setup import load_setup

FLOOR_DBM = -97.0  # an analyzer of 12 dB noise figure, in 3 MHz


def survey(folder, pause_share):
    """A transmitter of half the analyzer's own noise at the input: about -104 dBm/MHz."""
    rng = np.random.default_rng(1)

    def sweep(route, outputs, sweep, incoming_dbm):
        places = np.linspace(-0.5, 0.5, sweep.points)
        on = (np.arange(sweep.points) % 12 >= 12 * pause_share) * (route == "input_leakage")
        scatter = rng.standard_normal(sweep.points) / np.sqrt(sweep.rbw_hz * sweep.time_s / sweep.points)
        levels_dbm = FLOOR_DBM + 10 * np.log10((1 + 0.5 * on) * (1 + scatter))
        return Trace(sweep.center_hz + sweep.span_hz * places, levels_dbm, sweep.rbw_hz, sweep.time_s, False)

    write_configuration(folder, simulated=True)
    equipment = SimpleNamespace(setup=load_setup(folder), analyzer=SimpleNamespace(attenuations_db=(0,)))
    return Survey(SimpleNamespace(equipment=equipment, nest="A", sweep=sweep), None)


def test_faint_bursts_are_heard_and_do_not_hold_the_line(tmp_path):
    [heard] = survey(tmp_path, pause_share=0.2).broad()
    assert heard.port == "input" and -106 < heard.dbm < -102
    require_quiet([heard])


def test_a_signal_as_faint_with_no_pause_is_interference_since_it_would_read_as_noise_figure(tmp_path):
    with pytest.raises(Interference):
        require_quiet(survey(tmp_path, pause_share=0).broad())
