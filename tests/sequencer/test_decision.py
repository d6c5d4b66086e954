"""The decision, from readings alone. The limits are Table 1's."""

from math import inf, nan

import pytest
from hypothesis import given, settings
from hypothesis import strategies as some

from station.sequencer.criteria import Criteria
from station.sequencer.decision import Depth, Entry, decide, is_in_doubt, useful_times
from station.settings.product import Product, SupplySettings
from station.standard import table1
from station.standard.decision import run_verdict
from station.standard.reading import Point, Reading

LOOK, METHOD, DWELL, *_ = Depth
PRODUCT = Product(name="MD", lo_mhz=2033, serial_pattern=".+", supply=SupplySettings(low_ma=80, high_ma=250))
NOISE, OTHER_NOISE = Point(table1.NOISE_FIGURE, 2600), Point(table1.NOISE_FIGURE, 2686)
HARMONIC, SPUR = Point(table1.HARMONICS, 2600, "3rd"), Point(table1.SPURIOUS, 2600)
CURRENT, TONE = Point(table1.SUPPLY_CURRENT), Point(table1.IF_FREQUENCY, 2600)
LEAKS = [Point(table1.LO_LEAKAGE, label=label) for label in ("input LO", "output LO", "input 2LO")]


def read(point, depth, value, bound=False, scatter=0.1):
    return Entry(point, depth, Reading(point, value, 0.2, bound, scatter=scatter))


def decided(*entries, points=(), **product):
    return decide(points, entries, Criteria(PRODUCT.model_copy(update={"guard_band": 0} | product)))


def verdicts(results):
    return [each.verdict for each in results.values()]


def test_a_point_that_was_never_read_keeps_the_run_from_passing():
    results = decided(read(NOISE, METHOD, 1.8), points=[NOISE, OTHER_NOISE])
    assert verdicts(results) == ["PASS", "NOT_MEASURED"]
    assert run_verdict(results.values()) == "INCOMPLETE"


@pytest.mark.parametrize(
    ("tries", "value", "verdict", "decided_by"),
    [
        ([(LOOK, 1.8)], 1.8, "PASS", "look"),
        ([(METHOD, 2.45), (DWELL, 2.55)], 2.55, "FAIL", "method"),
        ([(LOOK, 2.6), (METHOD, 2.4)], 2.4, "PASS", "confirmed"),
        ([(METHOD, 2.6), (LOOK, 2.4)], 2.6, "FAIL", "confirmed"),
    ],
)
def test_the_deepest_reading_of_a_point_stands(tries, value, verdict, decided_by):
    result = decided(*(read(NOISE, *each) for each in tries))[NOISE]
    assert (result.value, result.verdict, result.decided_by) == (value, verdict, decided_by)


def test_a_look_does_not_stand_once_its_confirmation_has_found_nothing():
    result = decided(read(NOISE, LOOK, 2.45), Entry(NOISE, METHOD))[NOISE]
    assert (result.verdict, result.value) == ("NOT_MEASURED", None)


@pytest.mark.parametrize(("later_dbc", "standing_dbc"), [(-80, -60), (-63.1, -60), (-62.9, -62.9)])
def test_a_spur_that_was_seen_stands_if_it_is_gone_or_3_db_weaker_later(later_dbc, standing_dbc):
    assert decided(read(SPUR, LOOK, -60), read(SPUR, METHOD, later_dbc))[SPUR].value == standing_dbc


def test_the_noise_of_a_brief_search_is_no_spur():
    assert decided(read(SPUR, LOOK, -60, bound=True), read(SPUR, METHOD, -72))[SPUR].verdict == "PASS"


def test_silence_fails_a_point_that_was_read_before():
    silence = Entry(TONE, METHOD, note="no output", fatal=True)
    result = decided(silence, read(TONE, DWELL, 567))[TONE]
    assert (result.verdict, result.note) == ("FAIL", "no output")


def test_nothing_else_is_judged_of_a_shorted_unit():
    short = Entry(CURRENT, METHOD, Reading(CURRENT, 400, 5), fatal=True)
    results = decided(read(NOISE, METHOD, 9), short, points=[CURRENT, NOISE])
    assert verdicts(results) == ["FAIL", "NOT_MEASURED"]


@pytest.mark.parametrize(
    ("depths", "highest_dbm", "expected"),
    [
        ((LOOK, LOOK), -55, ["PASS", "PASS"]),
        ((METHOD, METHOD), -64, ["FAIL", "PASS"]),
        ((METHOD, LOOK), -64, ["PASS", "NOT_MEASURED"]),
        ((LOOK, LOOK), -45, ["FAIL", "PASS"]),
    ],
)
def test_a_literal_window_is_for_the_highest_leak_once_all_are_read(depths, highest_dbm, expected):
    entries = [read(LEAKS[0], depths[0], highest_dbm), read(LEAKS[1], depths[1], -70)]
    assert verdicts(decided(*entries, windows="literal")) == expected


@pytest.mark.parametrize(
    ("entries", "near_db", "guard_band", "doubtful"),
    [
        ([read(NOISE, LOOK, 2.34)], 0, 0, False),  # three standard deviations are 0.15 dB
        ([read(NOISE, LOOK, 2.36)], 0, 0, True),
        ([read(NOISE, LOOK, 2.21)], 0, 1, True),  # the guard band moves the line to 2.3 dB
        ([read(NOISE, LOOK, 9.0)], 0, 0, True),  # a look fails no unit
        ([read(NOISE, LOOK, nan)], 0, 0, True),
        ([read(NOISE, METHOD, 2.26)], 0.15, 0, True),
        ([read(NOISE, METHOD, 2.24)], 0.15, 0, False),
        ([read(NOISE, METHOD, 2.74)], 0.15, 0, True),
        ([read(NOISE, LOOK, 2.4), read(NOISE, METHOD, 2.26)], 0.15, 0, False),
        ([read(NOISE, LOOK, 2.19, scatter=0.19)], 0, None, False),  # three of its whole uncertainty's
        ([read(NOISE, LOOK, 2.21, scatter=0.19)], 0, None, True),
        ([read(NOISE, METHOD, 2.3)], 0, None, True),  # the line is at 2.336 dB
        ([read(NOISE, METHOD, 2.3, scatter=0.05)], 0, None, False),  # the doubt is the bench's
        ([read(NOISE, METHOD, 2.3, scatter=0.15), read(NOISE, DWELL, 2.3, scatter=0.08)], 0, None, True),
        ([read(NOISE, METHOD, 2.3, scatter=0.15), read(NOISE, DWELL, 2.3, scatter=0.14)], 0, None, False),
        ([read(HARMONIC, METHOD, -60, bound=True), read(HARMONIC, DWELL, -63, bound=True)], 0, None, True),
        ([read(HARMONIC, METHOD, -60, bound=True), read(HARMONIC, DWELL, -60, bound=True)], 0, None, False),
        ([read(HARMONIC, METHOD, -55)], 3.5, 0, False),
        ([read(HARMONIC, METHOD, -55, bound=True)], 3.5, 0, True),
        ([read(HARMONIC, METHOD, -70, bound=True)], 3.5, 0, False),
    ],
)
def test_a_point_is_in_doubt_while_another_reading_could_change_it(entries, near_db, guard_band, doubtful):
    [result] = decided(*entries, guard_band=guard_band).values()
    assert is_in_doubt(result, entries, near_db) is doubtful


def test_a_dwell_is_useful_until_the_scatter_is_three_tenths_of_the_rest():
    assert useful_times(Reading(NOISE, 2.3, 0.5, scatter=0.3)) == pytest.approx((0.3 / (0.3 * 0.4)) ** 2)
    assert useful_times(Reading(NOISE, 2.3, 0.5, True, scatter=0.3)) == inf


ABOUT = {NOISE: 2, OTHER_NOISE: 2, HARMONIC: -65, SPUR: -65} | dict.fromkeys(LEAKS, -57)
TRIES = [
    (point, depth) for point in ABOUT for depth in list(Depth)[:3] if not (point in LEAKS and depth is DWELL)
]
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)
rules = some.fixed_dictionaries(
    {"windows": some.sampled_from(["one-sided", "literal"]), "guard_band": some.sampled_from([0, 1, None])}
)


@some.composite
def runs(draw):
    """As in a real run, each point is tried at most once at each depth. Here the order is any."""
    chance = draw(some.randoms(use_true_random=True))
    low = chance.choice([0, 8])  # so that all the leaks are often below the window
    return [
        read(
            point, depth, ABOUT[point] * chance.gauss(1, 0.1) - low * (point in LEAKS), chance.random() < 0.2
        )
        if chance.random() < 0.9
        else Entry(point, depth)
        for point, depth in chance.sample(TRIES, len(TRIES))
    ]


@seeded
@given(runs(), rules)
def test_no_added_reading_of_another_point_turns_a_fail_into_a_pass(entries, rule):
    before = decided(points=ABOUT, **rule)
    for count, added in enumerate(entries, 1):
        after = decided(*entries[:count], points=ABOUT, **rule)
        failed = {point for point, each in before.items() if each.verdict == "FAIL"} - {added.point}
        assert not [point for point in failed if after[point].verdict == "PASS"]
        before = after


@seeded
@given(runs(), rules)
def test_the_order_of_the_readings_changes_no_verdict(entries, rule):
    forward, backward = (decided(*order, points=ABOUT, **rule) for order in (entries, entries[::-1]))
    assert verdicts(forward) == verdicts(backward)


@seeded
@given(runs(), some.integers(0, len(TRIES)))
def test_a_point_passes_only_on_a_reading_of_its_own_that_is_inside_its_limit(entries, count):
    for point, result in decided(*entries[:count], points=ABOUT).items():
        if result.verdict == "PASS":
            assert result.value in [it.reading.value for it in entries if it.point == point and it.reading]
            assert result.value <= point.quantity.limit.high
