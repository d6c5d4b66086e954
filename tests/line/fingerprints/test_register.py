import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from station.client.messages import Approve
from station.line.fingerprints import recognition, register
from station.line.links.handler.signals import Reason
from station.line.supervisors import Supervisors
from station.records.store.store import Store
from station.standard.fingerprint import has_curves
from station.standard.record import Verdict
from tests.line.floor import GOLDEN, unit

ONE, TWO, THREE = (unit(number).serial for number in (1, 2, 3))
# A seating's noise is seeded by its serial and its count, so no other test may seat these.
KEPT, OLDER, NEWER = map(unit, (7101, 7102, 7103))


@pytest.fixture
def floor(floor):
    """These units are to pass at their first seating."""
    floor.configure("products/md-2033.toml", guard_band=0)
    return floor


@pytest.fixture
def learnt(monkeypatch):
    monkeypatch.setattr(recognition, "FEWEST_UNLIKE", 0)


def under(floor, label, what):
    floor.until(lambda: not floor.line._health.wants_bench)
    floor.load(what)
    assert floor.scan(label).ok
    return floor.verdict()


def test_a_new_folder_abstains_and_says_so_until_it_has_told_units_apart(floor, monkeypatch):
    monkeypatch.setattr(recognition, "FEWEST_UNLIKE", 2)
    first = under(floor.start(plan="screen"), ONE, GOLDEN)
    assert (first.verdict, first.identity, first.matches) == ("PASS", "learning", [])
    assert "still learning" in floor.warnings()
    assert (floor.run(unit(2)).identity, floor.warnings().count("relabelled")) == ("checked", 0)


def test_a_batch_passes_and_the_screen_says_that_its_units_are_too_alike(floor, learnt):
    floor.start(plan="screen")
    runs = [
        floor.run(unit(number, batch="one", conversion_gain=27, supply_current=210 + 2 * number))
        for number in (1, 2)
    ]
    assert [(run.verdict, run.identity) for run in runs] == [("PASS", "checked"), ("PASS", "alike")]
    assert "too alike" in floor.warnings()


def test_it_learns_from_every_run_that_was_measured_through(floor):
    passed = floor.start(plan="screen").run(unit(1))
    fingerprints = floor.line._store_writer.fingerprints

    def ring_for(verdict, **fields):
        entry = fingerprints.entry_for(passed.model_copy(update={"verdict": Verdict(verdict), **fields}))
        return entry and entry[0]

    assert ring_for("FAIL") == ring_for("INCOMPLETE", unproved="reseat") == "others"
    assert ring_for("ERROR", matches=[TWO]) == "others"
    assert (ring_for("PASS"), ring_for("ERROR"), ring_for("ABORTED")) == ("passed", None, None)


def test_the_fingerprints_that_a_release_stored_are_read(tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "released/fb452e4", tmp_path / "old")
    with Store(tmp_path / "old/results.sqlite") as store:
        stored = register._recalled(store, "simulated fingerprint", "passed")
    assert stored and all(has_curves(each.marks) and not each.matches for each in stored)


def test_a_unit_passes_under_one_serial_alone_even_after_a_restart(floor, learnt):
    assert floor.start(plan="screen").run(KEPT).verdict == "PASS"
    again = under(floor.start(), TWO, KEPT)
    assert (again.verdict, again.matches, floor.lamps()) == ("ERROR", [KEPT.serial], {"busy", "fail"})
    assert KEPT.serial in str(floor.nest().reason)
    assert Reason.of(again) == 11  # as the handler's page has it
    right = under(floor, TWO, unit(2))
    assert (right.verdict, right.attempt, right.matches) == ("PASS", 1, [])


def test_the_golden_unit_does_not_pass_under_a_production_label_unless_a_supervisor_vouches(floor, learnt):
    Supervisors(floor.folder).add("lead", "open sesame")
    assert under(floor.start(plan="screen"), ONE, GOLDEN).matches == [GOLDEN.serial]
    assert floor.line.handle(Approve(supervisor="lead", secret="open sesame")).ok
    vouched = floor.verdict()
    assert (vouched.verdict, vouched.matches) == ("PASS", [GOLDEN.serial])
    assert GOLDEN.serial in floor.audit()[-1].detail


def test_a_bad_unit_still_fails_and_the_check_can_be_turned_off(floor, learnt):
    floor.start(plan="screen")
    assert under(floor, ONE, replace(GOLDEN, harmonics=-50)).verdict == "FAIL"
    assert under(floor.start(fingerprints=False), TWO, GOLDEN).verdict == "PASS"


def test_the_oldest_passed_unit_is_forgotten_when_the_ring_is_full(floor, learnt, monkeypatch):
    monkeypatch.setitem(register._RINGS, "passed", 1)
    floor.start(plan="screen")
    assert [floor.run(each).verdict for each in (OLDER, NEWER)] == ["PASS", "PASS"]
    assert under(floor.start(), THREE, NEWER).matches == [NEWER.serial]
    assert under(floor, THREE, OLDER).verdict == "PASS"
