"""What a recall, a repair, a scrap and a lot mean at the station."""

import pytest

from station.client.messages import Decide, Reprint
from station.line.supervisors import Supervisors
from station.records.units import open_units
from station.sim.mes import SimulatedMes
from station.sim.printer import SimulatedPrinter
from station.sim.units import Unit
from tests.line.floor import GOLDEN, bad, eventually, unit

ONE, TWO = unit(1).serial, unit(2).serial


def standing(floor, serial):
    with open_units(floor.folder, None) as units:
        return units.history(serial).standing


def decide(floor, action, record, by="Li", secret=""):
    runs = {record.id: record.serial}
    return floor.line.handle(
        Decide(action=action, by=by, reason="C12", runs=runs, simulated=True, secret=secret)
    )


def second_product(floor, **changes):
    other = {"name": "ME", "serial_pattern": "ME[0-9]+", "lo_mhz": 2033} | changes
    floor.configure("products/me.toml", **other, supply={"low_ma": 80, "high_ma": 250})


def test_a_failed_golden_unit_recalls_units_for_good_and_their_retest_costs_nothing(floor):
    floor.start(attempts=1).run(unit(1))
    floor.run(GOLDEN)
    floor.scan("@LOT:L1")
    assert [floor.run(each).verdict for each in (unit(2), bad(3))] == ["PASS", "FAIL"]
    floor.hands.drift("A", 1.0)
    assert [floor.run(GOLDEN).verdict for _ in range(2)] == ["FAIL", "FAIL"]
    floor.hands.drift("A", 0)
    assert floor.run(GOLDEN).verdict == "PASS"
    floor.start().scan("@LOT:L2")
    assert [standing(floor, unit(n).serial) for n in (1, 2, 3)] == ["good", "suspect", "suspect"]
    assert [entry.action for entry in floor.audit()].count("recall") == 2
    for number in (2, 3):
        floor.load(unit(number))
        assert "is suspect" in str(floor.scan(unit(number).serial).words)
        record = floor.verdict()
        assert (record.verdict, record.attempt, record.lot) == ("PASS", 1, "L1")
    assert (standing(floor, TWO), floor.status().tally.units) == ("good", 3)
    floor.load(unit(2))
    assert "duplicate" in floor.refusal(TWO)


def test_a_nest_that_is_calibrated_while_in_doubt_recalls_its_units(floor):
    floor.start(failures_in_a_row=1).run(unit(1))
    floor.run(bad(2))
    floor.stop()
    floor.calibrated_as(made_at=floor.records[-1].started_at)
    assert floor.start().holds() and standing(floor, ONE) == "suspect"


def test_a_repaired_unit_starts_afresh_and_shows_all_its_faults(floor):
    twice_bad = unit(1, lo_error=300, conversion_gain=15)
    first = floor.start(attempts=1).run(twice_bad)
    assert decide(floor, "repair", first).ok and standing(floor, ONE) == "untested"
    again = floor.run(twice_bad)
    assert "conversion_gain" not in first.failed_quantities
    assert (again.attempt, {"lo_error", "conversion_gain"} <= {*again.failed_quantities}) == (1, True)


def test_nobody_overrules_a_scrap_and_no_label_is_printed_for_a_suspect(floor):
    with SimulatedPrinter() as printer:
        floor.configure(printer=printer.table)
        records = [floor.start().run(unit(1)), floor.run(unit(2))]
        assert decide(floor, "scrap", records[0]).ok and decide(floor, "recall", records[1]).ok
        assert "Li scrapped it" in floor.refusal(ONE) and not floor.status().awaiting_approval
        assert "Li recalled it" in str(floor.line.handle(Reprint(serial=TWO)).words)


def test_only_a_supervisor_concedes(floor, monkeypatch):
    monkeypatch.setattr("station.line.line._WRONG_SECRET_S", 0)
    Supervisors(floor.folder).add("lead", "secret-1")
    record = floor.start(seatings=1).run(unit(1, conversion_gain=21.1))
    assert record.unproved == "marginal"
    assert not decide(floor, "concession", record, "lead", "secret-2").ok and standing(floor, ONE) == "failed"
    assert decide(floor, "concession", record, "lead", "secret-1").ok and standing(floor, ONE) == "conceded"


def test_the_mes_gets_each_decision_once_it_takes_it(floor):
    with SimulatedMes() as mes:
        floor.configure(mes=mes.table)
        record = floor.start().run(unit(1))
        eventually(lambda: mes.results)
        mes.rejections[ONE] = 400
        decide(floor, "recall", record)
        eventually(lambda: "A decision waits for the MES" in floor.warnings())
        floor.stop()
        mes.rejections.clear()
        floor.start()
        posted = eventually(lambda: list(mes.results.values())[1:])
        floor.stop()
    wanted = {
        "kind": "decision",
        "action": "recall",
        "serial": ONE,
        "run": record.id,
        "by": "Li",
        "reason": "C12",
    }
    assert [each | wanted for each in posted] == posted and (len(posted), mes.repeats) == (1, 0)


@pytest.mark.parametrize("has_pattern", [False, True])
def test_a_unit_is_not_filed_into_another_products_lot(floor, has_pattern):
    second_product(floor, **{"lot_pattern": "E.*"} if has_pattern else {})
    floor.start().scan("@LOT:E1")
    if not has_pattern:
        assert floor.run(Unit("ME1")).lot == "E1"
    assert "is a MD-2033, but the lot E1 is of ME" in floor.refusal(ONE)
    floor.scan("@LOT:D1")
    assert floor.run(unit(1)).lot == "D1"


def test_a_unit_that_passed_as_one_product_is_graded_as_another_and_back(floor):
    second_product(floor, serial_pattern="MD[0-9]+", limits={"conversion_gain": {"low": 33}})
    floor.start()
    for product, verdict in (("MD-2033", "PASS"), ("ME", "FAIL"), ("MD-2033", "PASS")):
        assert floor.scan(f"@PRODUCT:{product}").ok
        record = floor.run(unit(1))
        assert (record.product, record.verdict) == (product, verdict)
    floor.load(unit(1))
    assert "duplicate" in floor.refusal(ONE)


def test_a_unit_under_test_while_the_golden_unit_fails_in_another_nest_is_not_judged(new_floor):
    with new_floor("two-nests") as floor:
        gate = floor.start().gate(lambda nest: nest.name == "B")
        floor.begin(unit(1), "B")
        gate.wait()
        floor.hands.drift("A", 1.0)
        assert floor.run(GOLDEN, "A").verdict == "FAIL"
        gate.open()
        record = floor.verdict("B")
        assert (record.verdict, standing(floor, ONE)) == ("ERROR", "untested")
        assert "failed in nest A" in str(record.reason) and "pass" not in floor.lamps("B")
