"""A replay gives the stored record, whatever the run inherited and however it ended."""

import pytest

from station.client.messages import Abort, Study
from station.instruments.analyzers.base import ScpiAnalyzer
from station.line.fingerprints.register import Register
from station.sim.hands import FAULTS
from station.standard.record import Chamber
from tests.line.floor import GOLDEN, bad, unit
from tests.line.recordings.replaying import assert_replays, file_of, members_of


@pytest.mark.parametrize("plan", ["screen", "full"])
def test_runs_that_inherit_from_earlier_ones_replay_exactly(floor, plan):
    floor.start(plan=plan)
    for each in (unit(1), bad(2), bad(2), unit(3, defect="dead"), unit(4, defect="short")):
        assert_replays(floor, floor.run(each))


def test_a_seating_that_is_pooled_with_earlier_ones_replays_exactly(floor):
    floor.start()
    records = [floor.run(unit(1, conversion_gain=20.05)) for _ in range(2)]
    assert any(point.seatings for point in records[1].measurements)
    assert_replays(floor, records[1])


def test_the_golden_units_pass_and_its_diagnosis_replay_exactly(floor):
    floor.start(plan="screen")
    assert_replays(floor, floor.run(GOLDEN))
    floor.hands.drift("A", 2)
    record = floor.run(GOLDEN)
    assert record.verdict == "FAIL"
    assert_replays(floor, record)


def test_a_study_by_the_noise_analyzer_in_a_chamber_replays_exactly(floor):
    floor.configure("plans/reference.toml", unit_warm_up_s=3)
    floor.start().load(unit(1))
    study = Study(
        kind="type-test", serial=unit(1).serial, plan="reference", chamber=Chamber(temperature_c=50)
    )
    assert floor.line.handle(study).ok
    record = floor.verdict()
    assert b"noise_analyzer.measure" in members_of(file_of(floor, record))["tape.json"]
    assert_replays(floor, record)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_mid_run_replays_exactly(floor, gate, fault):
    floor.start().begin(unit(1))
    gate.wait()
    roles = {"mute_generator": "generator_1", "stuck_relay": None, "scanner_replug": None}
    if fault == "stuck_relay":  # so that the run has a switch to move
        floor.line._fixture_io.select("bypass", "A")
    floor.hands.inject(fault, role=roles.get(fault, "analyzer"))
    gate.open()
    assert_replays(floor, floor.verdict())


@pytest.mark.parametrize(("owner", "method"), [(ScpiAnalyzer, "trace"), (Register, "check")])
def test_an_exception_outside_the_run_replays_as_the_same_error(floor, monkeypatch, owner, method):
    floor.start()
    monkeypatch.setattr(owner, method, lambda *_: 1 / 0)
    record = floor.run(unit(1))
    assert "ZeroDivisionError" in str(record.reason)
    assert_replays(floor, record)


@pytest.mark.parametrize("stop", [lambda floor: floor.line.handle(Abort()), lambda it: it.hands.open("A")])
def test_a_stopped_run_replays_exactly(floor, gate, stop):
    floor.start().begin(unit(1))
    gate.wait()
    stop(floor)
    gate.open()
    record = floor.verdict()
    assert record.verdict == "ABORTED"
    assert_replays(floor, record)


@pytest.mark.parametrize("instant", [True, False])
def test_two_nests_at_once_replay_exactly_by_either_clock(new_floor, instant):
    with new_floor("two-nests-padded", instant=instant) as floor:
        gate = floor.gate()
        floor.start().begin(unit(1), "A")
        floor.begin(bad(2), "B")
        floor.until(lambda: floor.powered("A") and floor.powered("B"))
        gate.open()
        for record in [floor.verdict(nest) for nest in "AB"]:
            assert_replays(floor, record)
