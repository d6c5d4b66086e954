import gc
import sqlite3
import threading
import weakref
from contextlib import closing

import pytest

from station.background import begin
from station.client.messages import Abort, Study
from station.gpio.fixture_io import FixtureIo
from station.line.storage import store_writer
from station.measuring.bench import Bench
from station.records.store.store import Store
from tests.line.floor import bad, eventually, unit


def stall(monkeypatch, method):
    """The disk hangs in this method of the store, until the second event is set."""
    reached, released, original = threading.Event(), threading.Event(), getattr(Store, method)

    def stalled(*arguments):
        reached.set()
        assert released.wait(30)
        return original(*arguments)

    monkeypatch.setattr(Store, method, stalled)
    return reached, released


def test_each_verdict_is_stored_and_lit_and_leaves_the_bench_safe(floor):
    floor.start()
    lot = [(unit(1), "PASS", "pass"), (bad(2), "FAIL", "fail"), (unit(3, defect="short"), "FAIL", "fail")]
    for each, verdict, lamp in [*lot, (unit(4, defect="dead"), "FAIL", "fail")]:
        record = floor.run(each)
        assert (record.serial, record.verdict, floor.lamps()) == (each.serial, verdict, {lamp})
        assert floor.stored()[-1].id == record.id
        assert floor.is_safe()
    assert (floor.status().tally.units, floor.status().tally.first_pass_yield) == (4, 0.25)


def test_a_unit_that_draws_no_current_is_unjudged(floor):
    record = floor.start().run(unit(1, defect="open"))
    assert record.verdict == "ERROR" and "not connected" in str(record.reason)
    assert floor.status().tally.units == 0


def test_the_start_is_on_disk_before_the_power_is_on(floor, monkeypatch):
    starts = []

    def power_on(fixture_io, nest, original=FixtureIo.power_on):
        with closing(sqlite3.connect(f"file:{floor.folder}/results.sqlite?mode=ro", uri=True)) as database:
            starts.extend(database.execute("SELECT id FROM starts"))
        original(fixture_io, nest)

    monkeypatch.setattr(FixtureIo, "power_on", power_on)
    assert [(floor.start().run(unit(1)).id,)] == starts


def test_no_verdict_shows_while_the_disk_stalls(floor, monkeypatch):
    floor.start()
    reached, released = stall(monkeypatch, "finish")
    floor.begin(unit(1))
    assert reached.wait(30)
    with monkeypatch.context() as patch:  # only now, or a busy disk would stall the run's start
        patch.setattr(store_writer, "STALLED_AFTER_S", 0.1)
        floor.until(lambda: "does not answer" in floor.holds() and floor.hands.state()["hold_lamp"])
    assert (floor.nest().verdict, floor.lamps(), floor.records) == (None, {"busy"}, [])
    assert floor.is_safe()
    released.set()
    assert floor.verdict().verdict == "PASS"
    floor.recover()


def test_a_run_whose_start_cannot_be_stored_gets_no_power(floor, monkeypatch):
    powered = []
    floor.start()
    with monkeypatch.context() as patch:
        patch.setattr(FixtureIo, "power_on", lambda *_: powered.append(True))
        _, released = stall(patch, "begin")
        patch.setattr(store_writer, "STALLED_AFTER_S", 0.3)
        gave_up = threading.Event()
        patch.setattr(FixtureIo, "take_cycles", lambda _: gave_up.set() or {})
        floor.begin(unit(1))
        assert gave_up.wait(30)
        released.set()
        assert floor.verdict().verdict == "ERROR" and not powered
    floor.recover()
    assert floor.run(unit(1)).verdict == "PASS"


def test_a_pass_that_does_not_fit_on_the_disk_is_an_error_and_is_stored_later(floor, monkeypatch):
    def fill(store, *_):
        with store._database.reading() as connection:
            connection.execute("CREATE TABLE IF NOT EXISTS filler (bytes)")
            connection.execute("PRAGMA max_page_count = 1")
            while True:
                connection.execute("INSERT INTO filler VALUES (zeroblob(1000))")

    floor.start()
    with monkeypatch.context() as patch:
        patch.setattr(Store, "finish", fill)
        floor.begin(unit(1))
        assert eventually(lambda: floor.nest().verdict) == "ERROR"
        assert "pass" not in floor.lamps() and "is full" in floor.holds()
        assert "is full" in floor.refusal(unit(2).serial)
    floor.recover()
    assert [record.verdict for record in floor.stored()] == ["ERROR"]
    assert floor.run(unit(1)).verdict == "PASS"


def test_a_filling_disk_warns_and_then_holds(floor, monkeypatch):
    free = {"mb": 500}
    monkeypatch.setattr(Store, "free_mb", lambda _: free["mb"])
    monkeypatch.setattr("station.line.service.instrument_health.ROUND_S", 0.02)
    floor.configure(store={"warn_below_mb": 1024})
    assert "500 MB" in floor.start().warnings() and not floor.holds()
    free["mb"] = 50
    eventually(floor.holds)
    assert "nearly full" in floor.refusal(unit(1).serial)
    free["mb"] = 5000
    floor.recover()


@pytest.mark.parametrize("cause", ["aborted", "opened"])
def test_a_stop_cuts_the_power_before_the_run_has_noticed(floor, gate, cause):
    floor.start().begin(unit(1))
    gate.wait()
    assert floor.powered()
    floor.line.handle(Abort()) if cause == "aborted" else floor.hands.open("A")
    assert not floor.powered()
    gate.open()
    record = floor.verdict()
    assert record.verdict == "ABORTED" and cause in str(record.reason)
    assert floor.run(unit(1)).attempt == 1


def test_a_shutdown_cuts_the_power_before_the_run_has_noticed_and_stores_it(floor, gate):
    floor.start().begin(unit(1))
    gate.wait()
    stopping = begin(floor.stop, "shutdown")
    eventually(lambda: not floor.powered())
    gate.open()
    stopping.result()
    [run] = floor.stored()
    assert (run.verdict, str(run.reason), floor.is_safe()) == ("ABORTED", "The station was stopped.", True)


def test_an_abort_just_before_the_relay_closes_measures_nothing(floor, monkeypatch):
    def power_on(fixture_io, nest, original=FixtureIo.power_on):
        floor.line.handle(Abort())
        original(fixture_io, nest)

    monkeypatch.setattr(FixtureIo, "power_on", power_on)
    record = floor.start().run(unit(1))
    assert (record.verdict, record.steps, floor.powered()) == ("ABORTED", [], False)


def test_a_unit_swapped_in_mid_run_gets_no_verdict(floor, gate):
    floor.start().begin(bad(1))
    gate.wait()
    floor.hands.load("A", unit(2))
    gate.open()
    assert eventually(lambda: floor.records)[0].verdict == "ABORTED"


def test_a_pass_does_not_show_for_the_unit_that_took_its_place(floor, monkeypatch):
    floor.start()
    reached, released = stall(monkeypatch, "finish")
    floor.begin(unit(1))
    assert reached.wait(30)
    floor.hands.open("A")
    eventually(lambda: not floor.nest().closed)
    floor.hands.load("A", bad(2))
    eventually(lambda: floor.nest().closed)
    released.set()
    eventually(lambda: floor.nest().phase == "idle")
    assert (floor.records[0].verdict, floor.lamps()) == ("PASS", set())


def test_a_verdict_stays_until_the_nest_closes_again(floor):
    floor.start().run(unit(1))
    floor.open()
    assert floor.lamps() == {"pass"}
    floor.load(bad(2))
    assert (floor.lamps(), floor.nest().verdict) == (set(), None)


def test_a_fault_in_the_software_is_an_error(floor, monkeypatch):
    monkeypatch.setattr("station.measuring.bench.Bench.drive", lambda *_: 1 / 0)
    record = floor.start().run(unit(1))
    assert record.verdict == "ERROR" and "ZeroDivisionError" in str(record.reason)
    assert floor.is_safe()


def test_a_study_meets_no_retest_rule_and_is_not_in_the_yield(floor):
    floor.start().load(unit(1))
    for _ in range(2):
        assert floor.line.handle(Study(kind="gauge", serial=unit(1).serial, plan="short")).ok
        assert (floor.verdict().kind, floor.verdict().verdict) == ("gauge", "PASS")
    assert (len(floor.records), floor.status().tally.units) == (2, 0)


def test_a_run_is_let_go_at_its_end_without_waiting_for_the_collector(floor, monkeypatch):
    benches, init = [], Bench.__init__

    def noted(bench, *arguments):
        init(bench, *arguments)
        benches.append(weakref.ref(bench))

    floor.start()
    monkeypatch.setattr(Bench, "__init__", noted)
    gc.disable()
    try:
        assert [floor.run(each).verdict for each in (unit(1), bad(2))] == ["PASS", "FAIL"]
        assert len(benches) >= 2
        eventually(lambda: all(bench() is None for bench in benches))
    finally:
        gc.enable()
