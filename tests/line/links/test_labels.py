"""The real line, with a label printer."""

import threading

import pytest

from station.client.messages import Reprint
from station.line.links.labels import label_link, printer
from station.records.store.store import Store
from station.sim.printer import SimulatedPrinter
from tests.line.floor import GOLDEN, bad, eventually, unit


@pytest.fixture
def zebra(bench):
    with SimulatedPrinter() as server:
        bench.configure(printer=server.table | {"within_s": 20})
        yield server
        bench.stop()


def printed(zebra):
    """Each label's heading and serial."""
    return [
        (each.fields[0], next(text for text in each.fields if text[2:].isdigit())) for each in zebra.labels
    ]


def audited(floor, action):
    return [(each.who, each.detail[:10]) for each in floor.audit() if each.action == action]


def test_only_a_production_pass_gets_a_label_and_a_fail_may_get_a_ticket(bench, zebra):
    bench.configure(printer={"repair_tickets": True})
    bench.start()
    assert [bench.run(each).verdict for each in (GOLDEN, bad(1), unit(2))] == ["PASS", "FAIL", "PASS"]
    bench.stop()
    assert printed(zebra) == [("FAIL - REPAIR", "MD26000001"), ("PASS", "MD26000002")]


def test_a_pass_that_cannot_be_stored_gets_no_label(bench, zebra, monkeypatch):
    bench.start()
    with monkeypatch.context() as full:
        full.setattr(Store, "finish", lambda *_: 1 / 0)
        bench.begin(unit(1))
        eventually(lambda: bench.nest().verdict == "ERROR")
    bench.stop()
    assert zebra.labels == []


def test_a_missed_label_is_told_over_a_restart_and_comes_only_by_an_audited_reprint(bench, zebra):
    zebra.cut()
    bench.start().scan("@OP:Op-7")
    assert bench.run(unit(1)).verdict == "PASS"
    eventually(lambda: "NO LABEL (1)" in bench.warnings())
    assert not bench.holds()
    assert "No label was printed" in str(bench.line.handle(Reprint(serial="MD26000001", who="me")).words)
    zebra.restore()
    bench.start().run(unit(2))
    eventually(lambda: printed(zebra) == [("PASS", "MD26000002")])
    assert "each unit: MD26000001" in bench.warnings()

    bench.open()
    assert bench.scan(unit(3).serial).ok
    assert bench.scan("@REPRINT:").ok
    assert bench.scan("MD26000001").ok
    assert bench.nest().phase == "idle"  # or the unit in hand could be tested under the earlier scan
    eventually(lambda: "NO LABEL" not in bench.warnings())
    assert {"MD26000001", "REPRINT"} <= set(zebra.labels[1].fields)
    assert audited(bench, "label reprinted") == [("me", "MD26000001"), ("Op-7", "MD26000001")]
    assert audited(bench, "label missed")[0] == (None, "MD26000001")


def test_only_a_unit_whose_latest_verdict_is_a_pass_is_reprinted(bench, zebra):
    bench.start().run(unit(1))
    assert bench.line.handle(Reprint(serial="md26000001")).ok
    bench.scan("@PLAN:screen")
    bench.open()
    assert bench.scan("MD26000001").ok
    assert "being tested" in bench.refusal("@REPRINT:MD26000001")
    bench.hands.insert("A", bad(1))
    bench.hands.close("A")
    assert bench.verdict().verdict == "FAIL"
    for serial in ("MD26000001", "MD26000009", GOLDEN.serial):
        assert "not a PASS" in bench.refusal(f"@REPRINT:{serial}")
    assert (len(zebra.labels), len(audited(bench, "label reprinted"))) == (2, 1)


def test_a_label_does_not_come_after_the_nest_s_next_verdict(bench, zebra, monkeypatch):
    connected, open_port = threading.Event(), printer.open_port
    monkeypatch.setattr(label_link, "_QUICKEST_RELOAD_S", 0)
    monkeypatch.setattr(printer, "open_port", lambda *where: connected.wait(30) and open_port(*where))
    bench.start().run(unit(1))
    bench.run(bad(2))
    connected.set()
    eventually(lambda: "each unit: MD26000001" in bench.warnings())
    assert zebra.labels == []


def test_a_printer_that_answered_before_a_restart_is_not_taken_for_a_mute_one(bench, zebra, monkeypatch):
    bench.start().stop()
    monkeypatch.setattr(printer, "ANSWER_S", 0.1)
    zebra.stop("out of paper")
    bench.start().run(unit(1))
    eventually(lambda: "NO LABEL" in bench.warnings())
    zebra.resume()
    assert zebra.labels == []


def test_after_a_crash_the_operator_is_asked_to_check_the_last_label(bench, zebra, monkeypatch):
    bench.start().run(unit(1))
    assert "cut off" not in bench.start().warnings()
    with monkeypatch.context() as crash:
        crash.setattr(label_link.Labels, "stop", lambda self: self._spooler.stop())
        bench.stop()
    assert "Check that MD26000001 has its label" in bench.start().warnings()
    assert (len(zebra.labels), audited(bench, "label in doubt")) == (1, [(None, "MD26000001")])
    assert bench.line.handle(Reprint(serial="MD26000001")).ok
    assert "cut off" not in bench.warnings()
