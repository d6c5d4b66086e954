import re
from types import SimpleNamespace

import numpy as np
import pytest

from station.instruments.roles import Trace
from station.measuring.equipment.signal_path import SignalPath
from station.measuring.interference.room import Interference, Signal
from station.measuring.interference.survey import Survey, described, require_quiet
from station.settings.folder import write_configuration
from station.settings.setup import load_setup
from station.sim.hidden_errors import Hidden
from station.sim.model import REFERENCE
from station.sim.room import Room
from tests.methods.trials import trials_on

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

    write_configuration(folder, "one-nest", simulated=True)
    equipment = SimpleNamespace(setup=load_setup(folder), analyzer=SimpleNamespace(attenuations_db=(0,)))
    return Survey(SimpleNamespace(equipment=equipment, nest="A", sweep=sweep), None)


def test_faint_bursts_are_heard_and_do_not_hold_the_line(tmp_path):
    [heard] = survey(tmp_path, pause_share=0.2).broad()
    assert heard.port == "input" and -106 < heard.dbm < -102
    require_quiet([heard])


def test_a_signal_as_faint_with_no_pause_is_interference_since_it_would_read_as_noise_figure(tmp_path):
    with pytest.raises(Interference):
        require_quiet(survey(tmp_path, pause_share=0).broad())


@pytest.fixture(scope="module")
def trials(calibrated_folder):
    with trials_on(calibrated_folder()) as running:
        yield running


def heard(trials, room, calibrated=True):
    trials.hands.room(room)
    return Survey(SignalPath(trials.equipment, "A"), trials.calibration if calibrated else None).whole()


def test_nothing_is_heard_in_a_silent_room(trials):
    assert heard(trials, "silent") == []
    assert "no more shielding is needed" in described([])


def test_the_faint_room_holds_no_line(trials):
    """It lies at the edge of hearing, so a survey may miss it."""
    signals = next(filter(None, (heard(trials, "faint") for _ in range(100))))
    assert max(signal.excess_db for signal in signals) < 0


@pytest.mark.parametrize("calibrated", [True, False])
def test_each_source_of_the_strong_room_is_heard_at_its_frequency_and_level(trials, calibrated):
    mobile, television, carrier = heard(trials, "strong", calibrated)
    true = Room(Hidden(1), REFERENCE).at_output("strong")
    assert (mobile.port, television.port, carrier.port, carrier.carrier) == (
        "input",
        "output",
        "output",
        True,
    )
    assert 2515e6 <= mobile.frequency_hz <= 2675e6
    assert any(band.low_hz <= television.frequency_hz <= band.high_hz for band in true.bands) or (
        television.frequency_hz == pytest.approx(true.tones[0].frequency_hz, abs=3e6)
    )
    assert carrier.frequency_hz == pytest.approx(true.tones[0].frequency_hz, abs=1e3)
    assert (mobile.dbm, carrier.dbm) == pytest.approx((-88, -90), abs=3)
    assert -103 < television.dbm < -92  # -100 dBm/MHz, or the carrier's -90 dBm spread over the filter


def test_the_shielding_asked_for_is_the_worst_excess_rounded_up_and_3_db_more():
    signals = [Signal("output", 567e6, -101, -104, carrier=True), None, Signal("input", 2580e6, -88.4, -100)]
    with pytest.raises(
        Interference, match=re.escape("-88 dBm/MHz at 2580 MHz, at the unit's input")
    ) as found:
        require_quiet(signals)
    assert "give the nest 15 dB more shielding" in str(found.value)


def test_a_faint_signal_is_described_with_its_distance_from_a_hold():
    faint = [Signal("input", 2580e6, -112, -100)]
    require_quiet(faint)
    assert described(faint).endswith("12 dB short of holding the line")
