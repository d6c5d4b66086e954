import pytest
from pydantic import ValidationError

from station.settings.plan import HarmonicsStep, IntermodulationStep, RejectionStep, SpuriousStep

RECEIVER = {"span_hz": 60e3, "rbw_hz": 3e3, "detector": "peak"}


@pytest.mark.parametrize(
    ("model", "step", "dbm"),
    [
        (HarmonicsStep, {"method": "harmonics", "receiver": RECEIVER}, -50),
        (SpuriousStep, {"method": "spurious", "search": RECEIVER}, -50),
        (IntermodulationStep, {"method": "intermodulation", "receiver": RECEIVER}, -35),
        (RejectionStep, {"method": "if_rejection", "receiver": RECEIVER}, -20),
    ],
)
def test_a_plan_cannot_flatter_a_unit_by_leaving_the_clauses_level(model, step, dbm):
    assert model.model_validate(step).input_dbm == dbm
    with pytest.raises(ValidationError):
        model.model_validate(step | {"input_dbm": dbm - 15})
