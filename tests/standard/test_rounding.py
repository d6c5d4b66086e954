import json
import random
from decimal import Decimal

import pytest

from station.standard.decision import judge
from station.standard.guard_band import rule_of
from station.standard.reading import Point, Reading
from station.standard.record import Ambient, StepTime
from station.standard.rounding import rounded, rounded_point
from station.standard.table1 import NOISE_FIGURE, QUANTITIES, Limit
from tests.records.samples import run


def noisy_numbers(text):
    found = []
    json.loads(text, parse_float=lambda digits: found.append(Decimal(digits)))
    return [number for number in found if number.as_tuple().exponent < -9]


@pytest.mark.parametrize(
    ("read", "kept"),
    [
        (1.70000000000002, 1.7),
        (2.123456, 2.123),
        (2.5004, 2.5004),
        (2.49996, 2.5),
        (2.5 + 5e-16, 2.500000001),
    ],
)
def test_a_value_keeps_the_digits_that_its_verdict_needs(read, kept):
    assert rounded_point(judge(Reading(Point(NOISE_FIGURE), read, 0.2), Limit(high=2.5))).value == kept


@pytest.mark.slow
def test_no_stored_value_contradicts_its_verdict_or_carries_float_noise():
    draw = random.Random(1)
    limited = [quantity for quantity in QUANTITIES.values() if quantity.limit != Limit()]
    verdicts = set()
    for _ in range(3000):
        quantity, uncertainty = draw.choice(limited), draw.choice([0.1 + 0.2, draw.uniform(0.001, 2)])
        limit, guard_band = quantity.limit, draw.choice([0, 0, 0.5, 1])
        edge, inward = draw.choice(
            [each for each in ((limit.low, 1), (limit.high, -1)) if each[0] is not None]
        )
        boundary = edge + inward * uncertainty * draw.choice([0, guard_band, 1, -1])
        value = boundary + draw.choice([-1, 0, 1]) * 10 ** draw.uniform(-16, 0)
        raw, series = {"level_dbm": value / 3}, {"rf_mhz": [2500.1 + 0.2]}
        judged = judge(
            Reading(Point(quantity, 2500.1 + 0.2), value, uncertainty, raw=raw, series=series),
            limit,
            rule_of(guard_band),
        )
        text = rounded_point(judged).model_dump_json()
        assert noisy_numbers(text) == []
        for number in (float, Decimal):
            kept = json.loads(text, parse_float=number)
            sides = [
                sign * (kept["value"] - kept[side])
                for side, sign in (("low", 1), ("high", -1))
                if kept[side] is not None
            ]
            assert (min(sides) >= kept["guard_band"]) == (judged.verdict == "PASS"), text
            assert (min(sides) >= 0) == (limit.clearance(value) >= 0), text
            assert float(kept["value"]) == pytest.approx(value, abs=0.00051)
        verdicts.add(judged.verdict)
    assert verdicts == {"PASS", "FAIL"}


def test_the_rest_of_a_record_loses_its_float_noise_too():
    noise = 0.1 + 0.2
    steps = [StepTime(name="gain", start_s=noise, duration_s=noise)]
    kept = rounded(run(duration_s=noise, steps=steps, ambient=Ambient(temperature_c=161.70000000000002)))
    assert (kept.duration_s, kept.steps[0].start_s, kept.ambient.temperature_c) == (0.3, 0.3, 161.7)
