"""What the calibration and the bypass find of the bench's own errors, beside the simulated truth."""

import numpy as np
import pytest

from station.engineering.calibrate import nest as calibrating
from station.measuring.calibration.calibration import AnalyzerErrors
from station.measuring.calibration.file import load_calibration
from station.measuring.calibration.through import without_ripple
from station.proving.simulated_station import calibrated, configured
from station.sim.hidden_errors import Hidden
from station.sim.instruments.level_errors import STEP_DB
from tests.line.floor import unit
from tests.methods.trials import trials_on

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def trials(calibrated_folder):
    with trials_on(calibrated_folder()) as running:
        yield running


def gain_db(trials, **calibrated):
    """Of a unit that truly has 30 dB."""
    result = trials.run(
        unit(1), trials.only("screen", "gain"), trials.calibration.model_copy(update=calibrated)
    )
    return next(point for point in result.of("conversion_gain") if point.rf_mhz == 2600)


def test_each_attenuator_step_is_calibrated_against_that_of_20_db(calibrated_folder):
    found = load_calibration(calibrated_folder(bench="instruments"), "A").analyzer.attenuations_db
    true_db = {db: STEP_DB * Hidden(1).rng(f"analyzer attenuator {db}").normal() for db in found}
    assert {"0", "10", "20", "30", "40", "50"} <= found.keys()
    assert found == pytest.approx({db: each - true_db["20"] for db, each in true_db.items()}, abs=0.025)


def test_the_errors_of_a_step_and_of_a_filter_are_taken_off_a_reading(trials):
    known = trials.calibration.analyzer
    high = AnalyzerErrors(
        attenuations_db=dict.fromkeys(known.attenuations_db, 0.5),
        filters_db=dict.fromkeys(known.filters_db, 0.3),
    )
    assert gain_db(trials, analyzer=high).value == pytest.approx(gain_db(trials).value - 0.8, abs=0.1)


def test_settings_that_were_not_calibrated_widen_the_uncertainty(trials):
    assert gain_db(trials, analyzer=AnalyzerErrors()).uncertainty > gain_db(trials).uncertainty + 0.02


@pytest.mark.parametrize("drift_db", [-0.35, 0.35])
def test_the_analyzers_drift_is_followed_through_the_bypass(trials, drift_db):
    """As if the analyzer had read that much lower at the calibration, so that every loss seemed higher."""
    now, before_db = trials.calibration, gain_db(trials).value
    output = now.output.model_copy(update={"db": tuple(db + drift_db for db in now.output.db)})
    bypass_db = {role: db + drift_db for role, db in now.bypass_db.items()}
    assert gain_db(trials, output=output, bypass_db=bypass_db).value == pytest.approx(before_db, abs=0.1)
    assert gain_db(trials, output=output, bypass_db={}).value == pytest.approx(before_db + drift_db, abs=0.1)


def test_the_ripple_of_the_throughs_step_is_taken_out_of_the_outputs_loss(tmp_path, monkeypatch):
    as_read = []
    monkeypatch.setattr(
        calibrating,
        "without_ripple",
        lambda output, *rest: as_read.append(output) or without_ripple(output, *rest),
    )
    configured(tmp_path, "one-nest-padded", "mismatch")
    calibrated(tmp_path, seed=1)
    calibration = load_calibration(tmp_path, "A")

    def ripple_db(output):
        """Against the laboratory's loss between matched ports, whose own error is smooth."""
        mhz = np.array([each for each in output.mhz if 467 <= each <= 653])
        errors_db = [output.at(hz) - calibration.leakage["output"].at(hz) for hz in mhz * 1e6]
        return np.std(errors_db - np.polynomial.Polynomial.fit(mhz, errors_db, 1)(mhz))

    assert calibration.through_corrected
    assert ripple_db(calibration.output) < 0.7 * ripple_db(as_read[0])


def test_a_through_that_is_no_step_is_left_uncorrected(trials):
    assert not trials.calibration.through_corrected


def test_a_change_of_the_bypass_that_is_too_large_for_drift_is_covered_by_the_uncertainty(trials):
    """As if the bypass's own cable had worn, which says nothing of the analyzer."""
    worn = {role: db - 0.45 for role, db in trials.calibration.bypass_db.items()}
    assert gain_db(trials, bypass_db=worn).uncertainty ** 2 > gain_db(trials).uncertainty ** 2 + 0.4**2
