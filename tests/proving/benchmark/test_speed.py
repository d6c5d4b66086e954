"""What the benchmark makes of runs whose times and points are known."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest

from station.proving.benchmark.benches import Benches
from station.proving.benchmark.clock import Screened, clock_rows
from station.proving.benchmark.links import link_rows
from station.proving.benchmark.lots import Case, Lot, Run
from station.proving.benchmark.nests import nest_rows, seconds_a_unit
from station.proving.benchmark.speed import Timed, speed_rows, time_budget
from station.sim.model import Model
from station.sim.units import Unit
from station.standard.record import Measurement, StepTime
from tests.client.fake_daemon import record


def run(duration_s, serial="MD1", at_s=0, **fields):
    return record(
        serial=serial, duration_s=duration_s, started_at=datetime.fromtimestamp(at_s, UTC), **fields
    )


def point(name, rf_mhz, value=0.0, **fields):
    return Measurement(row=None, name=name, rf_mhz=rf_mhz, value=value, unit="", verdict="PASS", **fields)


# Two units of the population take 3.1 s each, since one of them was scanned twice.
TIMED = Timed(
    good=[run(2.0)],
    mixed=[run(2.0), run(2.0, "MD2", verdict="ERROR"), run(2.2, "MD2")],
    full=[run(6.5)],
    reference=[],
    moves={"attenuator": 4, "preamplifier": 4},
)


@pytest.mark.parametrize(
    ("bench", "analyzer", "changes", "missed"),
    [
        ("reference", None, {"good": [run(2.01)], "reference": [run(202)]}, ["screen, median"]),
        ("reference", "rs-fsv", {"good": [run(1.9)], "reference": [run(189)]}, ["reference"]),
        ("factory", None, {}, ["screen, mean", "full"]),
        ("factory", "rs-fsv", {"full": [run(6)]}, ["screen, mean", "Mechanical"]),
        ("factory,-fast-modes", "rs-fsv", {}, ["full"]),
        ("cold", None, {"moves": {"attenuator": 5, "preamplifier": 5}}, ["Mechanical"]),
    ],
)
def test_each_speed_target_holds_on_its_own_bench(bench, analyzer, changes, missed):
    rows = speed_rows(replace(TIMED, **changes), Benches(Model.named(bench), analyzer=analyzer))
    found = [row.what for row in rows if not row.met]
    assert len(found) == len(missed) and all(map(str.startswith, found, missed))


def test_a_point_that_any_screen_left_without_a_value_is_missed():
    gains = [point("conversion_gain", 2500), point("conversion_gain", 2510)]
    full = [*gains, point("channel_flatness", 2504, series={"rf_mhz": [2500, 2504, 2508]})]
    skimped = [
        gains[0],
        point("conversion_gain", 2510, None),
        point("channel_flatness", 2504, series={"rf_mhz": [2500, 2508]}),
    ]
    screens = [run(1, measurements=full), run(1, measurements=skimped)]
    row, *_ = speed_rows(replace(TIMED, good=screens, full=[run(1, measurements=full)]), Benches())
    assert (row.measured, row.met) == ("3 of 5; missed 2 (channel_flatness 1, conversion_gain 1)", False)


def test_the_time_for_a_unit_in_two_nests_counts_gaps_and_rescans_but_overlaps_once():
    assert seconds_a_unit([run(3, "MD1", 10), run(3, "MD2", 11), run(2, "MD2", 15)]) == pytest.approx(3.5)


def test_the_budget_adds_up_steps_that_repeat_or_change_places():
    def steps(*names):
        return [StepTime(name=name, start_s=0.1 + n, duration_s=1) for n, name in enumerate(names)]

    runs = [
        run(1.3, steps=steps("gain")),
        run(3.3, steps=steps("supply", "gain", "supply")),
        run(0.4, steps=[]),
    ]
    assert [(name, sum(times)) for name, times in time_budget([(each, []) for each in runs]).items()] == [
        ("power on", pytest.approx(0.6 / 3)),
        ("gain", pytest.approx(2 / 3)),
        ("supply", pytest.approx(2 / 3)),
        ("power off", pytest.approx(0.4 / 3)),
    ]


@pytest.mark.parametrize(("linked_s", "met"), [(2.09, True), (2.11, False)])
def test_the_links_may_lengthen_a_screen_by_a_twentieth(linked_s, met):
    def turn(duration_s, gap_s):
        return [run(duration_s, at_s=number * (duration_s + gap_s)) for number in range(3)]

    _, slower, by_hand, handled = link_rows(turn(2, 0.25), turn(linked_s, 0.5))
    assert (slower.met, by_hand.measured, handled.measured) == (met, "0.25 s", "0.50 s")


@pytest.mark.parametrize(("each_s", "met"), [(2.5, True), (2.6, False)])
def test_two_nests_are_to_take_at_most_85_percent_of_one_nests_time(each_s, met):
    def lot(nests, each_s):
        swapped = [run(2, at_s=6 * number, nest=nest) for number in range(4) for nest in nests]
        mixed = [run(each_s, f"MD{number}", 100 + each_s * number) for number in range(4)]
        cases = [Case(Unit("MD1"), bad=False)] * len(swapped) + [Case(Unit("MD1"))] * len(mixed)
        return Lot(1, 2033, list(map(Run, cases, swapped + mixed)))

    alone, both, alone_s, both_s = nest_rows(lot("A", 3), lot("AB", each_s), Model.named("factory"))
    assert (alone.measured, both.measured) == ("600 units/h", "1200 units/h, 2.00 x")
    assert (alone_s.measured, both_s.met) == ("3.00 s", met)


@pytest.mark.parametrize(
    ("loaded", "real", "missed"),
    [
        ([run(2)], Screened([run(2.29)], 0.19, 119), []),
        ([run(2)], Screened([run(2.32)], 0.21, 121), ["Daemon's CPU", "Modelled", "Daemon's peak"]),
        ([run(2.0001)], Screened([run(2)]), ["Values"]),
        ([run(2, verdict="ERROR")], Screened([run(2)]), ["Values"]),
        ([run(2, measurements=[point("im3", 2600)])], Screened([run(2)]), ["Values"]),
    ],
)
def test_the_jumping_clock_is_to_repeat_itself_and_to_match_real_time_less_our_own(loaded, real, missed):
    found = [row.what for row in clock_rows(Screened([run(2)]), Screened(loaded), real) if not row.met]
    assert len(found) == len(missed) and all(map(str.startswith, found, missed))
