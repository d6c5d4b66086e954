import pytest

from station.records.store.reader import Filter
from station.reports.other_limits import outcome_of, what_if
from station.standard.errors import UserError
from station.standard.guard_band import SIMPLE, rule_of
from station.standard.record import Seating
from station.standard.table1 import Limit
from tests.reports.samples import GUARDED, guarded, point, reading, run


def outcome(limit, *points, rule=GUARDED):
    return outcome_of(run(measurements=list(points), rule=rule), {points[0].name: limit})


@pytest.mark.parametrize(
    ("value", "high", "expected"),
    [
        (2.09, 2.3, "pass"),
        (2.10, 2.3, "near"),  # inside the guard band of 0.206
        (2.29, 2.0, "fail"),
        (2.35, 2.6, "pass"),
        (2.35, 2.5, "fail"),
        (2.35, 2.4, "fail"),  # it had its chances at a looser limit
        (2.90, 2.8, "near"),  # it was too far out to be measured again
    ],
)
def test_a_value_is_judged_again_with_its_guard_band(value, high, expected):
    assert outcome(Limit(high=high), guarded("noise_figure", value)) == expected


@pytest.mark.parametrize(
    ("rule", "expected"), [(SIMPLE, "pass"), (rule_of(0.3), "pass"), (rule_of(0.5), "near")]
)
def test_each_run_keeps_its_own_rule(rule, expected):
    assert outcome(Limit(high=2.3), point("noise_figure", 2.2), rule=rule) == expected


def test_a_pooled_value_keeps_the_guard_band_of_one_seating():
    seatings = [Seating(value=2.0, uncertainty=0.4)] * 2
    assert outcome(Limit(high=2.3), guarded("noise_figure", 2.0, seatings=seatings)) == "near"


def test_a_bound_keeps_its_small_guard_band_and_beyond_the_limit_tells_nothing():
    bound = point("harmonics", -70, bound=True, uncertainty=2.0, guard_band=0.2)
    assert [outcome(Limit(high=high), bound) for high in (-69.7, -69.9, -80)] == ["pass", "bound", "bound"]


def test_a_unit_that_stopped_at_its_fault_is_not_passed_by_a_looser_limit():
    gain, not_reached = guarded("conversion_gain", 19), point("noise_figure", None)
    assert outcome(Limit(low=18), gain) == "pass"
    assert outcome(Limit(low=18), gain, not_reached) == "stopped"
    assert outcome(Limit(low=18), gain, guarded("noise_figure", 4)) == "fail"


def test_a_side_that_is_left_out_stays():
    assert outcome(Limit(low=18), guarded("conversion_gain", 38)) == "fail"


def test_the_yield_is_that_of_first_attempts(tmp_path):
    def unit(serial, verdict, value, **changes):
        return run(serial, verdict, measurements=[guarded("noise_figure", value)], rule=GUARDED, **changes)

    runs = [unit("A", "PASS", 1.5), unit("B", "PASS", 2.0), unit("C", "PASS", 2.28), unit("D", "FAIL", 3)]
    with reading(tmp_path, *runs, unit("D", "PASS", 1.5), unit("G", "PASS", 1.5, kind="golden")) as reader:
        found = what_if(reader, Filter(), {"noise_figure": Limit(high=2.0)})
    assert (found.yield_before, found.yield_least, found.yield_most) == (0.75, 0.25, 0.5)


@pytest.mark.parametrize(
    ("name", "limit", "message"),
    [
        ("noise_fig", Limit(high=2), "Did you mean noise_figure"),
        ("colour", Limit(high=2), "Use one of: channel_flatness"),
        ("supply_voltage", Limit(high=15), "judge no unit by 'supply_voltage'"),
        ("conversion_gain", Limit(low=40), "from 40 down to 36"),
        ("lo_leakage", Limit(low=-60), "..HIGH"),
    ],
)
def test_a_limit_that_cannot_apply_is_refused(tmp_path, name, limit, message):
    with reading(tmp_path, run()) as reader, pytest.raises(UserError, match=message):
        what_if(reader, Filter(), {name: limit})
