from dataclasses import replace

from station.client.messages import Approve
from station.line.fingerprints import register
from station.line.links.handler.signals import Reason
from station.line.supervisors import Supervisors
from tests.line.floor import GOLDEN, unit

ONE, TWO, THREE = (unit(number).serial for number in (1, 2, 3))


def under(floor, label, what):
    floor.until(lambda: not floor.line._health.wants_bench)
    floor.load(what)
    assert floor.scan(label).ok
    return floor.verdict()


def test_a_unit_passes_under_one_serial_alone_even_after_a_restart(floor):
    assert floor.start(plan="screen").run(unit(1)).verdict == "PASS"
    again = under(floor.start(), TWO, unit(1))
    assert (again.verdict, again.matches, floor.lamps()) == ("ERROR", [ONE], {"busy", "fail"})
    assert ONE in str(floor.nest().reason)
    assert Reason.of(again) == 11  # as the handler's page has it
    right = under(floor, TWO, unit(2))
    assert (right.verdict, right.attempt, right.matches) == ("PASS", 1, [])


def test_the_golden_unit_does_not_pass_under_a_production_label_unless_a_supervisor_vouches(floor):
    Supervisors(floor.folder).add("lead", "open sesame")
    assert under(floor.start(plan="screen"), ONE, GOLDEN).matches == [GOLDEN.serial]
    assert floor.line.handle(Approve(supervisor="lead", secret="open sesame")).ok
    vouched = floor.verdict()
    assert (vouched.verdict, vouched.matches) == ("PASS", [GOLDEN.serial])
    assert GOLDEN.serial in floor.audit()[-1].detail


def test_a_bad_unit_still_fails_and_the_check_can_be_turned_off(floor):
    floor.start(plan="screen")
    assert under(floor, ONE, replace(GOLDEN, harmonics=-50)).verdict == "FAIL"
    assert under(floor.start(fingerprints=False), TWO, GOLDEN).verdict == "PASS"


def test_the_oldest_passed_unit_is_forgotten_when_the_ring_is_full(floor, monkeypatch):
    monkeypatch.setitem(register._RINGS, "passed", 1)
    floor.start(plan="screen")
    assert [floor.run(unit(number)).verdict for number in (1, 2)] == ["PASS", "PASS"]
    assert under(floor.start(), THREE, unit(2)).matches == [TWO]
    assert under(floor, THREE, unit(1)).verdict == "PASS"
