from math import inf, nan, nextafter

import pytest
from hypothesis import given, settings
from hypothesis.strategies import booleans, floats, sampled_from

from station.standard.decision import judge, run_verdict, unmeasured
from station.standard.display import printed, worst, worst_of_each
from station.standard.guard_band import rule_of
from station.standard.reading import Point, Reading
from station.standard.table1 import QUANTITIES, Limit

seeded = settings(derandomize=True, max_examples=200, deadline=None, database=None)

# Each limit, and the direction in which a unit is bad.
EDGES = [
    ("lo_error", -10, -1),
    ("lo_error", 10, +1),
    ("conversion_gain", 21, -1),
    ("conversion_gain", 36, +1),
    ("noise_figure", 2.5, +1),
    ("gain_flatness", 1.5, +1),
    ("channel_flatness", 0.2, +1),
    ("phase_noise", -80, +1),
    ("compression_point", -16, -1),
    ("im3", -50, +1),
    ("image_rejection", 50, -1),
    ("if_rejection", 65, -1),
    ("harmonics", -65, +1),
    ("spurious", -65, +1),
    ("lo_leakage", -50, +1),
    ("output_return_loss", 16, -1),
]


def judged(name, value, uncertainty=0.25, bound=False, guard_band=0.0, literal=False, limit=None):
    quantity = QUANTITIES[name]
    limit = limit or (quantity.window if literal else quantity.limit)
    return judge(Reading(Point(quantity, 2600.0), value, uncertainty, bound), limit, rule_of(guard_band))


@pytest.mark.parametrize(
    ("name", "value", "verdict"),
    [
        ("lo_error", 6.3, "PASS"),
        ("lo_error", -11.2, "FAIL"),
        ("harmonics", -66.6, "PASS"),
        ("if_rejection", 65.5, "PASS"),
        ("gain_flatness", 1.6, "FAIL"),
        ("phase_noise", -85.0, "PASS"),
        ("compression_point", -15.01, "PASS"),
    ],
)
def test_the_worked_values_get_their_verdicts(name, value, verdict):
    assert judged(name, value).verdict == verdict


@pytest.mark.parametrize(("name", "edge", "bad"), EDGES)
def test_a_value_on_the_limit_passes_and_the_next_one_fails(name, edge, bad):
    beyond = judged(name, nextafter(edge, bad * inf))
    assert (judged(name, edge).verdict, beyond.verdict) == ("PASS", "FAIL")
    assert bad * (float(printed(beyond)) - edge) > 0


@pytest.mark.parametrize(
    ("value", "verdict", "marginal"),
    [(2.2, "PASS", False), (2.3, "PASS", True), (2.7, "FAIL", True), (2.8, "FAIL", False)],
)
def test_a_value_within_its_uncertainty_of_a_limit_is_marginal(value, verdict, marginal):
    point = judged("noise_figure", value)
    assert (point.verdict, point.marginal) == (verdict, marginal)


@pytest.mark.parametrize(
    ("value", "verdict"), [(21.49, "FAIL"), (21.5, "PASS"), (35.5, "PASS"), (35.51, "FAIL")]
)
def test_a_guard_band_narrows_both_sides_and_is_recorded(value, verdict):
    point = judged("conversion_gain", value, guard_band=2)
    assert (point.verdict, point.guard_band, point.low, point.high) == (verdict, 0.5, 21, 36)


@pytest.mark.parametrize(
    ("name", "inside", "too_good"),
    [("noise_figure", 1.5, 1.49), ("compression_point", -14, -13.99), ("lo_leakage", -60, -60.01)],
)
def test_only_a_literal_window_rejects_the_good_side(name, inside, too_good):
    assert judged(name, too_good).verdict == "PASS"
    assert judged(name, inside, literal=True).verdict == "PASS"
    assert judged(name, too_good, literal=True).verdict == "FAIL"


@pytest.mark.parametrize(
    ("name", "value", "options", "verdict"),
    [
        ("harmonics", -65, {}, "PASS"),
        ("harmonics", -64.9, {}, "NOT_MEASURED"),
        ("harmonics", -65.1, {"guard_band": 1}, "NOT_MEASURED"),
        ("if_rejection", 65, {}, "PASS"),
        ("if_rejection", 64.9, {}, "NOT_MEASURED"),
        ("lo_leakage", -55, {"literal": True}, "NOT_MEASURED"),
        ("lo_leakage", -61, {"literal": True}, "FAIL"),
        ("compression_point", -15, {"literal": True}, "NOT_MEASURED"),
        ("compression_point", -13, {"literal": True}, "FAIL"),
    ],
)
def test_a_bound_decides_only_what_it_proves(name, value, options, verdict):
    point = judged(name, value, bound=True, **options)
    assert (point.verdict, point.bound) == (verdict, True)


@pytest.mark.parametrize("name", ["if_frequency", "conversion_gain", "im3", "if_rejection"])
@pytest.mark.parametrize("broken", [nan, inf, -inf])
def test_what_is_not_a_number_is_not_measured(name, broken):
    for point in (judged(name, broken), judged(name, broken, bound=True), judged(name, 30, broken)):
        assert (point.verdict, point.value) == ("NOT_MEASURED", None)


def test_without_a_limit_a_tone_passes_and_any_other_value_is_information():
    assert judged("if_frequency", 467, guard_band=1).verdict == "PASS"
    assert judged("lo_error", 25, limit=Limit()).verdict == "INFO"


GOOD, BAD, INFO = judged("im3", -60), judged("im3", -40), judged("lo_error", 1, limit=Limit())
GAP = unmeasured(Point(QUANTITIES["im3"]), Limit(high=-50), "out of reach")


@pytest.mark.parametrize(
    ("points", "verdict"),
    [
        ([GOOD, INFO], "PASS"),
        ([GOOD, BAD], "FAIL"),
        ([GAP, BAD], "FAIL"),
        ([GOOD, GAP], "INCOMPLETE"),
        ([INFO], "INCOMPLETE"),
        ([], "INCOMPLETE"),
    ],
)
def test_a_run_passes_only_when_something_passed_and_nothing_is_missing(points, verdict):
    assert run_verdict(iter(points)) == verdict


@pytest.mark.parametrize(
    ("name", "value", "text"),
    [
        ("noise_figure", 2.497, "2.5"),
        ("noise_figure", 2.503, "2.503"),
        ("noise_figure", 2.91, "2.9"),
        ("channel_flatness", 0.24, "0.24"),
        ("lo_error", -0.01, "0.0"),
        ("if_frequency", 466.99371, "466.9937"),
    ],
)
def test_a_value_is_printed_at_its_clauses_resolution_unless_that_hides_a_failure(name, value, text):
    assert printed(judged(name, value)) == text


def test_the_worst_point_is_a_failure_then_a_gap_then_the_nearest_to_a_limit():
    near, gain = judged("im3", -51), judged("conversion_gain", 30)
    assert worst([GOOD, near]) is near
    assert worst([near, GAP]) is GAP
    assert worst_of_each([gain, GAP, BAD, judged("im3", -49)]) == [BAD, gain]


@pytest.mark.slow
@seeded
@given(sampled_from(EDGES), floats(1e-9, 50), floats(0, 5), booleans(), floats(0, 3))
def test_nothing_beyond_a_limit_passes_or_looks_as_if_it_did(case, excess, uncertainty, bound, guard_band):
    name, edge, bad = case
    point = judged(name, edge + bad * excess, uncertainty, bound, guard_band)
    assert run_verdict([GOOD, point]) != "PASS"
    assert bad * (float(printed(point)) - edge) > 0
