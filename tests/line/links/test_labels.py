"""The real line, with a label printer."""

import threading

import pytest

from station.client.messages import Reprint
from station.line.links.labels import label_link, printer
from station.records.store.store import Store
from station.sim.printer import SimulatedPrinter
from tests.line.floor import GOLDEN, bad, eventually, unit


@pytest.fixture
def zebra(floor):
    with SimulatedPrinter() as server:
        floor.configure(printer=server.table | {"within_s": 20})
        yield server
        floor.stop()


def printed(zebra):
    """Each label's heading and serial."""
    return [
        (each.fields[0], next(text for text in each.fields if text[2:].isdigit())) for each in zebra.labels
    ]


def audited(floor, action):
    return [(each.who, each.detail[:10]) for each in floor.audit() if each.action == action]


def test_only_a_production_pass_gets_a_label_and_a_fail_may_get_a_ticket(floor, zebra):
    floor.configure(printer={"repair_tickets": True})
    floor.start()
    assert [floor.run(each).verdict for each in (GOLDEN, bad(1), unit(2))] == ["PASS", "FAIL", "PASS"]
    floor.stop()
    assert printed(zebra) == [("FAIL - REPAIR", "MD26000001"), ("PASS", "MD26000002")]


def test_a_pass_that_cannot_be_stored_gets_no_label(floor, zebra, monkeypatch):
    floor.start()
    with monkeypatch.context() as full:
        full.setattr(Store, "finish", lambda *_: 1 / 0)
        floor.begin(unit(1))
        eventually(lambda: floor.nest().verdict == "ERROR")
    floor.stop()
    assert zebra.labels == []


def test_a_missed_label_is_told_over_a_restart_and_comes_only_by_an_audited_reprint(floor, zebra):
    zebra.cut()
    floor.start().scan("@OP:Op-7")
    assert floor.run(unit(1)).verdict == "PASS"
    eventually(lambda: "NO LABEL (1)" in floor.warnings())
    assert not floor.holds()
    assert "No label was printed" in str(floor.line.handle(Reprint(serial="MD26000001", who="me")).words)
    zebra.restore()
    floor.start().run(unit(2))
    eventually(lambda: printed(zebra) == [("PASS", "MD26000002")])
    assert "each unit: MD26000001" in floor.warnings()

    floor.open()
    assert floor.scan(unit(3).serial).ok
    assert floor.scan("@REPRINT:").ok
    assert floor.scan("MD26000001").ok
    assert floor.nest().phase == "idle"  # or the unit in hand could be tested under the earlier scan
    eventually(lambda: "NO LABEL" not in floor.warnings())
    assert {"MD26000001", "REPRINT"} <= set(zebra.labels[1].fields)
    assert audited(floor, "label reprinted") == [("me", "MD26000001"), ("Op-7", "MD26000001")]
    assert audited(floor, "label missed")[0] == (None, "MD26000001")


def test_only_a_unit_whose_latest_verdict_is_a_pass_is_reprinted(floor, zebra):
    floor.start().run(unit(1))
    assert floor.line.handle(Reprint(serial="md26000001")).ok
    floor.scan("@PLAN:screen")
    floor.open()
    assert floor.scan("MD26000001").ok
    assert "being tested" in floor.refusal("@REPRINT:MD26000001")
    floor.hands.insert("A", bad(1))
    floor.hands.close("A")
    assert floor.verdict().verdict == "FAIL"
    for serial in ("MD26000001", "MD26000009", GOLDEN.serial):
        assert "gets no label" in floor.refusal(f"@REPRINT:{serial}")
    assert (len(zebra.labels), len(audited(floor, "label reprinted"))) == (2, 1)


def test_a_label_does_not_come_after_the_nest_s_next_verdict(floor, zebra, monkeypatch):
    connected, open_port = threading.Event(), printer.open_port
    monkeypatch.setattr(label_link, "_QUICKEST_RELOAD_S", 0)
    monkeypatch.setattr(printer, "open_port", lambda *where: connected.wait(30) and open_port(*where))
    floor.start().run(unit(1))
    floor.run(bad(2))
    connected.set()
    eventually(lambda: "each unit: MD26000001" in floor.warnings())
    assert zebra.labels == []


def test_a_printer_that_answered_before_a_restart_is_not_taken_for_a_mute_one(floor, zebra, monkeypatch):
    floor.start().stop()
    monkeypatch.setattr(printer, "ANSWER_S", 0.1)
    zebra.stop("out of paper")
    floor.start().run(unit(1))
    eventually(lambda: "NO LABEL" in floor.warnings())
    zebra.resume()
    assert zebra.labels == []


def test_after_a_crash_the_operator_is_asked_to_check_the_last_label(floor, zebra, monkeypatch):
    floor.start().run(unit(1))
    assert "cut off" not in floor.start().warnings()
    with monkeypatch.context() as crash:
        crash.setattr(label_link.Labels, "stop", lambda self: self._spooler.stop())
        floor.stop()
    assert "Check that MD26000001 has its label" in floor.start().warnings()
    assert (len(zebra.labels), audited(floor, "label in doubt")) == (1, [(None, "MD26000001")])
    assert floor.line.handle(Reprint(serial="MD26000001")).ok
    assert "cut off" not in floor.warnings()
