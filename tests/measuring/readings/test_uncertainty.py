from datetime import UTC, datetime
from math import hypot
from types import SimpleNamespace

import pytest

from station.instruments.roles import AnalyzerSheet, GeneratorSheet
from station.measuring.calibration.calibration import Calibration
from station.measuring.readings.uncertainty import Uncertainty
from station.settings.setup import load_setup
from station.standard.curve import Curve
from tests.line.floor import change
from tests.support import new_folder

RF_HZ, IF_HZ = 2600e6, 567e6
IDEAL_PARTS = dict.fromkeys(("combiner_vswr", "relay_vswr", "attenuator_vswr", "sensor_vswr"), 1)
NO_ERRORS = dict.fromkeys(("relay_db", "n_mating_db", "calibration_point_db", "power_meter_db"), 0)


@pytest.fixture
def uncertainty(tmp_path_factory):
    def made(fixture="one-nest", return_loss_db=10, budget=None, **calibrated):
        folder = new_folder(tmp_path_factory.mktemp("station"), fixture)
        change(folder / "station.toml", uncertainty=budget or {})
        setup = load_setup(folder)
        equipment = SimpleNamespace(
            setup=setup,
            generator=lambda role: SimpleNamespace(sheet=GeneratorSheet(vswr=1.5)),
            analyzer=SimpleNamespace(sheet=AnalyzerSheet()),
        )
        calibration = Calibration(
            nest="A",
            made_at=datetime.now(UTC),
            simulated=True,
            instruments=[],
            through_loss_db=0.18,
            drive={},
            output=Curve(mhz=(400, 700), db=(7, 7)),
            bypass_db={},
        )
        product = setup.products["MD-2033"].model_copy(update={"input_return_loss_db": return_loss_db})
        return Uncertainty(equipment, calibration.model_copy(update=calibrated), product)

    return made


def test_a_generator_facing_a_unit_gives_the_textbook_mismatch(uncertainty):
    """0.2 behind 6.45 dB is 0.0453, and 10 dB is 0.316. The level swings by 8.686 times both, over √2."""
    assert uncertainty(budget=IDEAL_PARTS | NO_ERRORS).input_db(RF_HZ) == pytest.approx(0.0880, abs=0.0002)


def test_the_meters_error_adds_in_quadrature(uncertainty):
    budget = IDEAL_PARTS | NO_ERRORS | {"power_meter_db": 0.066}
    assert uncertainty(budget=budget).input_db(RF_HZ) == pytest.approx(0.110, abs=0.0002)


def test_a_mismatch_that_the_budget_gives_stands_in_for_the_wirings(uncertainty):
    assert uncertainty(budget=NO_ERRORS | {"mismatch_db": 0.02}).input_db(RF_HZ) == pytest.approx(0.02)


@pytest.mark.parametrize("fixture", ["one-nest", "two-nests"])
def test_pads_make_a_gain_and_a_noise_figure_more_certain(uncertainty, fixture):
    bare, padded = uncertainty(fixture), uncertainty(f"{fixture}-padded")
    assert padded.transfer_db(RF_HZ, IF_HZ) < 0.8 * bare.transfer_db(RF_HZ, IF_HZ)
    assert padded.source_match_db(RF_HZ, 1.5) < 0.8 * bare.source_match_db(RF_HZ, 1.5)


def test_a_gain_is_less_certain_the_more_the_unit_reflects(uncertainty):
    good, usual, poor = (uncertainty(return_loss_db=db).transfer_db(RF_HZ, IF_HZ) for db in (30, 12, 8))
    assert good < usual < poor
    reflecting = uncertainty(return_loss_db=12)
    reflecting.output_reflection = 0.3
    assert reflecting.transfer_db(RF_HZ, IF_HZ) > usual


@pytest.mark.parametrize("care", [{"moves": 9}, {"matings": 3}, {"through_corrected": True}], ids=str)
def test_a_more_careful_calibration_makes_an_output_level_more_certain(uncertainty, care):
    assert uncertainty(**care).output_db(IF_HZ) < uncertainty().output_db(IF_HZ)


def test_a_through_that_was_taken_for_lossless_adds_the_loss_of_its_step(uncertainty):
    """A reflection of 0.2 loses 4 % of the power, which is 0.177 dB."""
    expected_db = hypot(uncertainty().output_db(IF_HZ), 0.177)
    assert uncertainty(through_loss_db=0).output_db(IF_HZ) == pytest.approx(expected_db, abs=0.001)


def test_two_tones_close_together_share_their_mismatch(uncertainty):
    made = uncertainty()
    assert (
        made.ratio_db(IF_HZ, IF_HZ + 10e3)
        < made.ratio_db(IF_HZ, IF_HZ + 8e6)
        < made.ratio_db(IF_HZ, 2 * IF_HZ)
    )
