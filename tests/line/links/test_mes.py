"""The real line, with an MES."""

import threading
import time

import pytest

from station.client.messages import Abort, Approve
from station.line.links.mes import gate
from station.line.supervisors import Supervisors
from station.sim.mes import Reply, SimulatedMes
from tests.line.floor import GOLDEN, eventually, unit


class SlowMes(SimulatedMes):
    """It keeps its answer about a serial until that one's event is set, and can fail on a serial."""

    def __init__(self):
        super().__init__()
        self.delays, self.failing, self.answered = {}, set(), []

    def answer(self, body, key):
        if delay := self.delays.get(body["serial"]):
            assert delay.wait(30)
        self.answered.append(body["serial"])
        return (500, b"") if body["serial"] in self.failing else super().answer(body, key)


@pytest.fixture
def mes(floor, monkeypatch):
    monkeypatch.setattr(gate, "RETRY_S", 0.02)
    with SlowMes() as server:
        floor.configure(mes=server.table | {"timeout_s": 30})
        yield server
        floor.stop()


def refused(floor):
    return eventually(lambda: (notice := floor.status().notice).outcome == "refused" and notice)


def test_a_unit_is_powered_only_once_allowed_and_its_result_is_posted(floor, mes):
    floor.start()
    answer = mes.delays[unit(1).serial] = threading.Event()
    floor.begin(unit(1))
    floor.line.tick()
    assert (floor.nest().phase, floor.powered(), floor.stored()) == ("scanned", False, [])
    answer.set()
    record, golden = floor.verdict(), floor.run(GOLDEN)
    assert record.verdict == "PASS"
    assert mes.questions == [{"serial": unit(1).serial, "station": record.station, "product": record.product}]
    eventually(lambda: list(mes.results) == [record.id, golden.id])


def test_a_refusal_is_shown_for_its_nest_and_no_supervisor_overrules_it(floor, mes):
    Supervisors(floor.folder).add("lead", "secret-1")
    floor.start().run(unit(1))
    mes.refusals[unit(1).serial] = "Scrapped"
    floor.load(unit(1))
    assert "A supervisor may allow" in floor.refusal(unit(1).serial)
    assert floor.line.handle(Approve(supervisor="lead", secret="secret-1")).ok
    notice = refused(floor)
    assert (str(notice.words), notice.nest, notice.held) == (
        "The MES refuses MD26000001: Scrapped",
        "A",
        False,
    )
    assert (floor.nest().phase, len(floor.stored()), floor.holds()) == ("idle", 1, "")


def test_a_late_answer_admits_neither_a_withdrawn_scan_nor_the_next_unit(floor, mes):
    floor.start()
    first, second, third = (mes.delays.setdefault(unit(n).serial, threading.Event()) for n in (1, 2, 3))
    floor.begin(unit(1))
    floor.line.handle(Abort())
    first.set()
    floor.begin(unit(2))
    floor.begin(unit(3))
    second.set()
    eventually(lambda: len(mes.answered) == 2)
    eventually(lambda: sum(each.name == "mes check" for each in threading.enumerate()) == 1)
    assert (floor.nest().phase, floor.nest().serial) == ("scanned", unit(3).serial)
    mes.refusals[unit(3).serial] = "No"
    third.set()
    refused(floor)
    assert floor.stored() == []


def test_an_unreachable_mes_holds_the_line_until_it_is_back(floor, mes):
    mes.cut()
    floor.configure(mes={"timeout_s": 0.5, "result_url": None})
    floor.start()
    eventually(lambda: "cannot be reached" in floor.holds())
    assert floor.run(GOLDEN).verdict == "PASS"
    mes.restore()
    eventually(lambda: not floor.holds())

    mes.cut(silently=True)
    floor.begin(unit(1))
    assert refused(floor).held
    assert [hold.cleared_by for hold in floor.status().holds] == ["itself"]
    mes.restore()
    eventually(lambda: not floor.holds())
    assert (floor.nest().phase, len(floor.stored())) == ("idle", 1)
    assert floor.run(unit(1)).verdict == "PASS"


def test_an_mes_that_fails_on_one_serial_does_not_hold_the_line_for_good(floor, mes):
    mes.failing.add(unit(1).serial)
    floor.start().begin(unit(1))
    assert refused(floor).held
    eventually(lambda: not floor.holds())
    assert floor.run(unit(2)).verdict == "PASS"


def test_a_busy_mes_holds_the_line_and_is_asked_again_only_after_its_pause(floor, mes, monkeypatch):
    heard_at, busy = [], Reply(503, b'{"allowed": false}', {"Retry-After": "1"})

    def answer(body, key, answer=mes.answer):
        heard_at.append(time.monotonic())
        return busy if len(heard_at) == 1 else answer(body, key)

    monkeypatch.setattr(mes, "answer", answer)
    floor.start().begin(unit(1))
    assert refused(floor).held
    eventually(lambda: not floor.holds())
    assert heard_at[1] - heard_at[0] >= 1


def test_a_line_may_run_on_without_the_mes_but_not_against_it(floor, mes):
    floor.configure(mes={"when_unreachable": "run"})
    mes.cut()
    record = floor.start().run(unit(1))
    assert (record.verdict, floor.holds()) == ("PASS", "")
    assert "without asking the MES" in floor.warnings()
    assert (floor.audit()[-1].action, floor.audit()[-1].detail[:10]) == (
        "allowed without the MES",
        record.serial,
    )
    mes.refusals[unit(2).serial] = "No"
    mes.restore()
    eventually(lambda: "without asking" not in floor.warnings())
    floor.begin(unit(2))
    assert "refuses" in str(refused(floor).words)
    eventually(lambda: list(mes.results) == [record.id])


def test_results_alone_never_hold_the_line(floor, mes):
    floor.configure(mes={"check_url": None})
    mes.cut()
    assert floor.start().run(unit(1)).verdict == "PASS"
    eventually(lambda: "Results that wait for the MES: 1." in floor.warnings())
    assert not floor.holds()
    assert [part.ok for part in floor.status().health if part.name in ("mes", "printer")] == [False]
    assert "no label printer" in floor.refusal("@REPRINT:")
