from types import SimpleNamespace

import pytest

from station.proving.benchmark.decisions import borderline_cases, upper_bound
from station.proving.benchmark.lots import TOLERANCES
from station.proving.benchmark.speed import time_budget
from station.sim.downconverter import Downconverter
from station.standard.record import StepTime
from station.standard.table1 import QUANTITIES


@pytest.mark.parametrize(
    ("events", "trials", "bound"),
    [(0, 1000, 1 - 0.05 ** (1 / 1000)), (1, 10, 0.3942), (9, 10, 0.95 ** (1 / 10))],
)
def test_the_bound_on_a_rate_is_clopper_and_pearsons(events, trials, bound):
    assert upper_bound(events, trials) == pytest.approx(bound, rel=2e-4)


def test_time_that_no_part_of_the_bench_explains_is_our_own():
    run = SimpleNamespace(
        duration_s=1.0,
        steps=[StepTime(name="gain", start_s=0.2, duration_s=0.7)],
    )
    busy = [
        (-2, -1, "relay"),
        (-1, 0.1, "unit"),
        (0.3, 0.6, "instrument"),
        (0.5, 0.7, "relay"),
        (2, 3, "relay"),
    ]
    assert time_budget([(run, busy)]) == {
        "power on": pytest.approx([0, 0, 0.1, 0.1]),
        "gain": pytest.approx([0.2, 0.2, 0, 0.3]),
        "power off": pytest.approx([0, 0, 0, 0.1]),
    }


def test_a_borderline_unit_lies_beside_one_limit_and_inside_the_others():
    for case in borderline_cases(56, seed=3):
        unit, name, bad = case.unit, case.placed, case.bad
        truth = Downconverter(unit).truth()
        clearances = {
            each: min(QUANTITIES[each].limit.clearance(value) for _, value in truth[each])
            for each in TOLERANCES
        }
        assert 1.2 <= clearances.pop(name) / TOLERANCES[name] * (-1 if bad else 1) <= 2.5
        assert min(clearances.values()) > 0
