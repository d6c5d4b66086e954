"""Which recordings are kept, within which budgets, and that none costs a verdict."""

import errno
import os
import threading
import time
from contextlib import closing
from dataclasses import replace

import pytest

from station.line.recordings import shelf, tape
from station.line.recordings.keeper import HELD, Keeper
from station.line.recordings.recording import read_recording
from station.line.recordings.replay import replay
from station.line.recordings.shelf import Shelf, recordings_in
from station.settings.setup import load_setup
from station.standard.errors import Refusal, UserError
from station.standard.record import Verdict
from tests.line.floor import bad, change, eventually, unit
from tests.line.recordings.replaying import SAMPLE, file_of
from tests.support import new_folder


@pytest.fixture(scope="module")
def numbered():
    sample = read_recording(SAMPLE)
    return lambda number: replace(sample, record=sample.record.model_copy(update={"id": str(number)}))


@pytest.fixture
def setup_with(tmp_path):
    def made(**settings):
        change(tmp_path / "station.toml", recordings=settings, store={"warn_below_mb": 0})
        return load_setup(tmp_path)

    new_folder(tmp_path)
    return made


def kept(folder):
    return list(map(int, recordings_in(folder)))


def size_of(folder):
    return sum(path.stat().st_size for path in (folder / "recordings").iterdir())


def hand_in(keeper, recording, verdict=Verdict.FAIL):
    with keeper.holding(recording, verdict):
        pass


def test_the_oldest_make_room_whatever_the_clock_says(setup_with, numbered, tmp_path):
    setup = setup_with(most_mb=1)
    Shelf(setup).put(numbered(0))
    os.utime(recordings_in(tmp_path)["0"], (2e9, 2e9))
    (tmp_path / "recordings/.cut.partial").write_bytes(bytes(500_000))
    for number in range(1, 12):
        Shelf(setup).put(numbered(number))
        assert size_of(tmp_path) <= 1e6
    assert kept(tmp_path) == list(range(12))[-len(kept(tmp_path)) :]
    assert size_of(tmp_path) > 0.7e6 and not list(tmp_path.glob("recordings/.*"))


def test_the_hours_writes_are_bounded_across_a_restart_and_then_the_latest_go_first(
    setup_with, numbered, tmp_path
):
    setup = setup_with(most_mb=1)
    Shelf(setup).put(numbered(0))
    with closing(Keeper(setup)) as keeper:
        for number in range(1, 20):
            hand_in(keeper, numbered(number))
        for number in range(20, 20 + HELD):
            hand_in(keeper, numbered(number), Verdict.PASS)
        assert kept(tmp_path) == [0]
        os.utime(recordings_in(tmp_path)["0"], (time.time() - 3601,) * 2)
        hand_in(keeper, numbered(30), Verdict.PASS)
        eventually(lambda: kept(tmp_path) == [0, 19])


def test_a_pass_is_written_on_request_while_it_is_held_and_when_the_station_stops(
    setup_with, numbered, tmp_path
):
    with closing(Keeper(setup_with())) as keeper:
        for number in range(HELD + 1):
            hand_in(keeper, numbered(number), Verdict.PASS)
        keeper.write("1")
        assert kept(tmp_path) == [1]
        with pytest.raises(Refusal, match="no longer holds"):
            keeper.write("0")
    assert kept(tmp_path) == list(range(1, HELD + 1))


def test_passes_are_written_if_the_settings_ask(setup_with, numbered, tmp_path):
    with closing(Keeper(setup_with(passes=True))) as keeper:
        hand_in(keeper, numbered(1), Verdict.PASS)
        eventually(lambda: kept(tmp_path) == [1])


def test_a_budget_of_nothing_keeps_none(setup_with, numbered, tmp_path, caplog):
    with closing(Keeper(setup_with(most_mb=0))) as keeper:
        hand_in(keeper, numbered(1))
    assert (kept(tmp_path), caplog.records) == ([], [])


def test_the_last_of_the_disk_is_left_to_the_store(setup_with, numbered, tmp_path, caplog):
    setup_with()
    change(tmp_path / "station.toml", store={"warn_below_mb": 10**9})
    with closing(Keeper(load_setup(tmp_path))) as keeper:
        for number in range(5):
            hand_in(keeper, numbered(number))
    assert kept(tmp_path) == []
    assert ["too full" in each.getMessage() for each in caplog.records] == [True]


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left on device"), TypeError("a slip")])
def test_a_recording_that_cannot_be_written_costs_no_verdict(floor, monkeypatch, caplog, error):
    def fail(_):
        raise error

    monkeypatch.setattr(shelf, "whole_file", fail)
    floor.start()
    assert [floor.run(each).verdict for each in (bad(1), bad(2), unit(3))] == ["FAIL", "FAIL", "PASS"]
    eventually(lambda: "A recording was not kept" in caplog.text)
    assert not floor.holds()


def test_no_run_waits_for_a_recordings_disk(floor, monkeypatch):
    stalled, over = threading.Event(), threading.Event()
    monkeypatch.setattr(Shelf, "put", lambda *_: stalled.set() or over.wait(60))
    assert floor.start().run(bad(1)).verdict == "FAIL"
    assert stalled.wait(30)
    assert [floor.run(each).verdict for each in (bad(2), unit(3))] == ["FAIL", "PASS"]
    over.set()


def test_a_run_that_outgrows_its_tape_keeps_its_verdict(floor, monkeypatch):
    monkeypatch.setattr(tape, "MOST_BYTES", 10_000)
    record = floor.start().run(unit(1))
    assert record.verdict == "PASS"
    with pytest.raises(UserError, match="The recording ends"):
        replay(file_of(floor, record))
