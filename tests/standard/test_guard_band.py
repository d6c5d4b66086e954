"""Guarded acceptance, against worked values and against suncal's specific risk."""

import pytest

from station.standard.decision import judge
from station.standard.guard_band import rule_of
from station.standard.reading import Point, Reading
from station.standard.table1 import QUANTITIES, Limit

GUARDED = rule_of(None)


def judged(name, value, uncertainty, limit=None, rule=GUARDED, **fields):
    quantity = QUANTITIES[name]
    return judge(Reading(Point(quantity), value, uncertainty, **fields), limit or quantity.limit, rule)


def return_loss(db, reflection_uncertainty=0.028):
    return judged("output_return_loss", db, 8.685890 * reflection_uncertainty / 10 ** (-db / 20))


def test_a_noise_figure_with_a_quarter_of_a_decibel_of_doubt_passes_up_to_2_294():
    inside, outside = (judged("noise_figure", db, 0.25) for db in (2.294, 2.295))
    assert (inside.verdict, outside.verdict) == ("PASS", "FAIL")
    assert (inside.high, inside.acceptance.high) == (2.5, pytest.approx(2.294, abs=5e-4))
    assert outside.marginal


@pytest.mark.parametrize(("db", "verdict"), [(25, "PASS"), (17.37, "PASS"), (17.35, "FAIL"), (12, "FAIL")])
def test_a_return_loss_is_guarded_in_its_reflection_and_so_passes_from_17_36(db, verdict):
    point = return_loss(db)
    assert (point.verdict, point.acceptance.low) == (verdict, pytest.approx(17.36, abs=0.005))


def test_no_return_loss_passes_if_its_doubt_is_larger_than_the_limits_reflection():
    assert return_loss(60, reflection_uncertainty=0.2).verdict == "FAIL"


@pytest.mark.parametrize(
    ("allowance", "guard_band"),
    [(0, 0.8224), (0.5, 0.4195), (1.5, 0)],  # 0.8224 × √(1 + allowance²) − allowance
)
def test_a_bound_is_guarded_only_as_far_as_its_allowance_for_noise_has_not(allowance, guard_band):
    point = judged("harmonics", -65.1, 1.0, bound=True, allowance=allowance)
    assert point.guard_band == pytest.approx(guard_band, abs=1e-4)
    assert point.verdict == ("NOT_MEASURED" if guard_band else "PASS")


def test_nothing_passes_a_window_that_is_narrower_than_the_doubt():
    assert judged("conversion_gain", 30, 1.05, Limit(29, 31)).verdict == "FAIL"


def test_a_wide_guard_band_fails_a_value_as_marginal_and_not_as_bad():
    point = judged("noise_figure", 2.1, 0.25, rule=rule_of(2))
    assert (point.verdict, point.marginal) == ("FAIL", True)


@pytest.mark.slow
def test_a_value_on_its_acceptance_limit_has_a_risk_of_5_percent_by_suncal():
    from scipy.stats import norm
    from suncal.risk.risk import specific_risk

    def risk(value, uncertainty, low=-1e9, high=1e9):
        return specific_risk(norm(value, uncertainty / 2), low, high).total

    noise = judged("noise_figure", 2, 0.25).acceptance
    wide = judged("conversion_gain", 30, 0.63).acceptance
    narrow = judged("compression_point", -15, 0.98, Limit(-16, -14)).acceptance
    risks = [
        risk(noise.high, 0.25, high=2.5),
        risk(wide.low, 0.63, 21, 36),
        risk(narrow.high, 0.98, -16, -14),
        risk(10 ** (-return_loss(20).acceptance.low / 20), 0.028, high=10 ** (-16 / 20)),
    ]
    assert risks == pytest.approx([0.05] * 4, abs=1e-4)
