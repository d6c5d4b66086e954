import re

import pytest

from station.measuring.equipment import equipment
from station.measuring.equipment.signal_path import SignalPath
from station.sim.hands import FAULTS
from tests.line.floor import GOLDEN, eventually, unit

SURVIVED = ("slow", "late_reply", "split_reply", "scanner_replug")
NAMED = {"swapped": "was calibrated with", "mute_generator": "own path", "stuck_relay": "(?i)switch|relay"}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_mid_run_never_fails_a_good_unit_and_the_line_resumes(floor, gate, fault):
    floor.start().begin(unit(1))
    gate.wait()
    roles = {"mute_generator": "generator_1", "stuck_relay": None, "scanner_replug": None}
    if fault == "stuck_relay":  # so that the run has a switch to move
        floor.line._fixture_io.select("bypass", "A")
    floor.hands.inject(fault, role=roles.get(fault, "analyzer"))
    gate.open()
    record = floor.verdict()
    assert not floor.powered()
    if fault in SURVIVED and record.verdict == "PASS":
        return
    assert record.verdict == "ERROR" and "software" not in str(record.reason)
    if fault in NAMED:
        eventually(floor.holds)
        assert re.search(NAMED[fault], floor.refusal(unit(2).serial))
        floor.hands.clear_faults()
    else:
        assert "Spectrum analyzer" in str(record.reason)
    if fault == "mute_generator":  # which may as well be a contact that opens at times
        eventually(lambda: not floor.line._health.wants_bench)
        assert floor.run(GOLDEN).verdict == "PASS"
    eventually(lambda: not floor.holds() and not floor.line._health.wants_bench)
    again = floor.run(unit(1))
    assert (again.verdict, again.attempt, floor.status().tally.units) == ("PASS", 1, 1)


def test_a_supply_that_restarts_in_mid_run_is_not_a_dead_unit(floor, gate):
    floor.start().begin(unit(1))
    gate.wait()
    floor.hands.inject("reboot", role="supply")
    gate.open()
    assert floor.verdict().verdict == "ERROR"
    floor.recover()
    assert floor.run(unit(1)).verdict == "PASS"


def test_an_instrument_that_is_absent_at_boot_holds_the_line_until_it_comes(floor, monkeypatch):
    def connect(role, *others, original=equipment.connect, **options):
        floor.hands.inject("unplug", role="generator_2")
        return original(role, *others, **options)

    with monkeypatch.context() as patch:
        patch.setattr(equipment, "connect", connect)
        floor.start()
        assert "Generator 2" in floor.refusal(unit(1).serial) and floor.status().notice.held
        assert [part.name for part in floor.status().health if not part.ok] == ["generator_2"]
        floor.until(lambda: floor.hands.state()["hold_lamp"])
    floor.recover()
    assert floor.run(unit(1)).verdict == "PASS"
    assert not floor.hands.state()["hold_lamp"]


def test_an_instrument_swapped_between_units_judges_none(floor):
    floor.start().hands.inject("swapped", role="generator_1")
    floor.load(unit(1))
    floor.scan(unit(1).serial)
    assert "was calibrated with" in eventually(floor.holds)
    assert {record.verdict for record in floor.records} <= {"ERROR"}


def test_a_replugged_scanner_is_missed_and_found_again(floor):
    scanner = floor.folder / "scanner-A"
    floor.start().load(unit(1))
    unplugged = scanner.rename(floor.folder / "unplugged")
    eventually(lambda: "scanner is not connected" in floor.warnings())
    unplugged.rename(scanner)
    eventually(lambda: "scanner" not in floor.warnings())
    floor.hands.scan("A", unit(1).label)
    assert floor.verdict().verdict == "PASS"


def test_an_alignment_waits_for_the_unit_and_the_next_unit_for_it(floor, gate, monkeypatch):
    alignments = []

    def align(path, original=SignalPath.align):
        alignments.append((len(floor.records), floor.powered()))
        original(path)

    monkeypatch.setattr(SignalPath, "align", align)
    floor.start().begin(unit(1))
    gate.wait()
    floor.line._health._align_at = 0
    gate.open()
    assert [floor.verdict().verdict, floor.run(unit(2)).verdict] == ["PASS", "PASS"]
    assert alignments == [(0, False), (1, False)]


def test_an_analyzer_that_asks_for_an_alignment_gets_it_after_the_unit(floor, gate):
    def is_asking():
        return "alignment_due" in floor.hands.state()["instruments"]["analyzer"]["faults"]

    floor.start().begin(unit(1))
    gate.wait()
    floor.hands.inject("alignment_due", role="analyzer")
    assert is_asking()
    gate.open()
    assert [floor.verdict().verdict, floor.run(unit(2)).verdict] == ["PASS", "PASS"]
    assert not is_asking()


def test_a_run_that_makes_no_progress_is_noticed(floor, gate, monkeypatch):
    monkeypatch.setattr("station.line.service.instrument_health.ROUND_S", 0.01)
    floor.start().begin(unit(1))
    gate.wait()
    assert floor.line.is_progressing()
    monkeypatch.setattr("station.line.line._STUCK_AFTER_S", 0.3)
    eventually(lambda: not floor.line.is_progressing())
    gate.open()
    eventually(floor.line.is_progressing)
