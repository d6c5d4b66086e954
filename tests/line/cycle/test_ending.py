"""Whatever goes wrong in the station's own code, the run ends and the nest is free."""

import threading

import pytest

from station.client.messages import Abort
from station.line import run
from station.line.cycle import cycle
from station.line.recordings.replay import replay
from station.line.storage.store_writer import StoreWriter
from station.sequencer.stage import Stage
from station.standard.errors import UserError
from tests.line.floor import eventually, unit
from tests.line.recordings.replaying import file_of


def broken(*_):
    raise ZeroDivisionError("a slip")


@pytest.fixture
def hang(monkeypatch):
    """The gain step hangs in its own code, until `hang.over` is set."""

    def measure(stage, bench, measure=Stage.measure):
        if stage.step.method == "gain" and not began.over.is_set():
            bench.output_level(567e6, stage.step.receiver)
            began.set()
            assert began.over.wait(60)
        measure(stage, bench)

    began = threading.Event()
    began.over = threading.Event()
    monkeypatch.setattr(Stage, "measure", measure)
    monkeypatch.setattr("station.sim.jumping_clock._HANGS_AFTER_S", 0.2)
    yield began
    began.over.set()


@pytest.mark.parametrize("name", ["curves_of", "conformity_of"])
def test_an_exception_after_measuring_ends_the_run_as_a_stored_error(floor, monkeypatch, name):
    floor.start()
    with monkeypatch.context() as patch:
        patch.setattr(run, name, broken)
        record = floor.run(unit(1))
    assert (record.verdict, "a slip" in str(record.reason)) == ("ERROR", True)
    assert [each.verdict for each in floor.stored()] == ["ERROR"]
    floor.recover()
    assert floor.run(unit(1)).verdict == "PASS"


def test_a_run_whose_thread_dies_frees_the_nest_and_holds_the_line_by_name(floor, monkeypatch):
    floor.start()
    monkeypatch.setattr(StoreWriter, "finish", broken)
    floor.begin(unit(1))
    floor.until(lambda: floor.holds() and floor.nest().phase == "idle")
    assert 'thread "nest A" has died' in floor.holds()
    assert floor.is_safe()
    assert "The line is held" in floor.refusal(unit(2).serial)


def test_any_other_thread_that_dies_holds_the_line_by_name(floor):
    floor.start()
    threading.Thread(target=broken, name="labels").start()
    eventually(floor.holds)
    assert 'thread "labels" has died' in floor.holds()


def test_abort_ends_a_run_that_hangs_and_the_line_goes_on_once_it_lets_go(floor, hang, monkeypatch):
    monkeypatch.setattr(cycle, "_HEEDS_ABORT_S", 0)
    floor.start().begin(unit(1))
    assert hang.wait(30)
    assert floor.line.handle(Abort()).ok
    assert floor.verdict().verdict == "ABORTED"
    assert floor.is_safe()
    assert floor.status().checking
    hang.over.set()
    floor.recover()
    assert floor.run(unit(1)).verdict == "PASS"


def test_a_run_that_hangs_ends_by_itself_as_an_error(floor, hang, monkeypatch):
    floor.start().begin(unit(1))
    assert hang.wait(30)
    monkeypatch.setattr(cycle, "HANGS_AFTER_S", 0)
    record = floor.verdict()
    assert (record.verdict, str(record.reason)) == (
        "ERROR",
        "The measurement of conversion_gain did not end.",
    )
    assert floor.is_safe()
    hang.over.set()
    with pytest.raises(UserError, match="parted from the recording at conversion_gain"):
        replay(file_of(floor, record))


def test_whoever_hears_of_a_stored_run_finds_its_nest_free(floor):
    phases = []

    class Listener(list):
        def append(self, record):
            phases.append(floor.nest().phase)
            super().append(record)

    floor.records = Listener()
    floor.start().run(unit(1))
    assert phases == ["done"]


def test_a_run_that_reaches_the_disk_only_as_the_line_stops_is_told_of(floor, monkeypatch):
    def add_at_the_stop(writer, record, add=StoreWriter._add):
        (add if floor.line._closing else broken)(writer, record)

    floor.start()
    monkeypatch.setattr(StoreWriter, "_add", add_at_the_stop)
    floor.begin(unit(1))
    floor.until(lambda: floor.nest().phase == "done")
    assert floor.records == []
    floor.stop()
    assert [each.verdict for each in floor.records] == [each.verdict for each in floor.stored()] == ["ERROR"]
