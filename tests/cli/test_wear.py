import time
from types import SimpleNamespace

import numpy as np
import pytest

from station.engineering.check import check_station
from station.records.store.cycles import read_wear
from station.records.store.reader import open_reader
from station.records.store.schema import FILE_NAME
from station.records.store.store import Store
from tests.line.floor import eventually, unit
from tests.records.samples import station
from tests.support import command, new_folder


def rows(done):
    assert done.returncode == 0, done.stderr
    return {words[0]: words[1:] for words in map(str.split, done.stdout.decode().splitlines()) if words}


def test_a_worn_part_is_named_and_its_replacement_restarts_only_its_own_count(floor):
    floor.configure("fixture.toml", nests={"A": {"connector_rated_cycles": 2}})
    floor.start()
    assert [floor.run(unit(number)).verdict for number in (1, 2)] == ["PASS", "PASS"]
    floor.stop()
    worn = rows(command("wear", "--data", floor.folder))
    assert worn["nests.A.connectors"] == ["2", "2", "100.0", "%", "0", "replace", "it"]
    assert worn["nests.A.power"] == ["2", "1,000,000", "0.0", "%", "-"]

    new = rows(command("wear", "--data", floor.folder, "--replaced", "nests.A.connectors"))
    assert (new["nests.A.connectors"], new["nests.A.power"]) == (
        ["0", "2", "0.0", "%", "-"],
        worn["nests.A.power"],
    )
    assert "nests.A.connectors, after 2 cycles" in [entry.detail for entry in floor.audit()]


@pytest.mark.slow
def test_an_unknown_part_or_a_running_station_changes_nothing(tmp_path):
    new_folder(tmp_path)
    unknown = command("wear", "--data", tmp_path, "--replaced", "pick")
    with Store(tmp_path / FILE_NAME):
        running = command("wear", "--data", tmp_path, "--replaced", "switches.pick")
    assert (unknown.returncode, running.returncode) == (1, 1)
    assert b"switches.pick" in unknown.stderr
    assert b"Stop it first" in running.stderr
    with open_reader(tmp_path) as reader:
        assert list(reader.audit_entries()) == []


@pytest.mark.slow
def test_days_left_follow_from_the_rate_and_its_span_is_told(tmp_path, monkeypatch):
    new_folder(tmp_path)
    with Store(tmp_path / FILE_NAME) as store, monkeypatch.context() as patch:
        patch.setattr(
            "station.records.store.cycles.time", SimpleNamespace(time=lambda: time.time() - 2 * 86_400)
        )
        store.add_cycles({"analyzer.attenuator of N9020B 1": 60_000})
    done = command("wear", "--data", tmp_path)
    assert rows(done)["analyzer.attenuator"] == ["60,000", "1,000,000", "6.0", "%", "31"]  # 940,000 / 30,000
    assert rows(done)["analyzer.preamplifier"][-1] == "-"
    assert b"the last 2.0 days" in done.stdout and b"assumed" in done.stdout
    replaced = command("wear", "--data", tmp_path, "--replaced", "analyzer.attenuator")
    assert rows(replaced)["analyzer.attenuator"] == ["0", "1,000,000", "0.0", "%", "33"]


def moves(floor):
    """The analyzer's by the simulator's count, and by the store's."""
    true, stored = floor.hands.state()["instruments"]["analyzer"]["wear"], read_wear(floor.folder).cycles
    return np.array([(count, stored.get(f"analyzer.{part}", 0)) for part, count in true.items()]).T


def relay_moves(floor):
    stored = read_wear(floor.folder).cycles
    return sum(count for part, count in stored.items() if part.startswith("switches."))


def run_a_unit(floor):
    floor.start(plan="screen").run(unit(1))
    floor.stop()


def check_without_pins(floor):
    floor.configure(pins={"factory": "no.such:Factory"})
    list(check_station(floor.folder))


COMMANDS = {
    "a run": run_a_unit,
    "an idle daemon": lambda floor: floor.start().stop(),
    "check": lambda floor: list(check_station(floor.folder)),
    "check without pins": check_without_pins,
    "calibrate": lambda floor: command("calibrate", "--golden-only", "--data", floor.folder),
    "manual": lambda floor: command(
        "manual", "--data", floor.folder, input=b"route bypass\nlevel 567\nroute nowhere\n"
    ),
}


@pytest.mark.parametrize("work", COMMANDS)
def test_every_command_stores_the_moves_that_the_bench_made(floor, work):
    before, relays_before = moves(floor), relay_moves(floor)
    COMMANDS[work](floor)
    true, stored = moves(floor) - before
    assert true[0] > 0 and list(stored) == list(true)
    assert (relay_moves(floor) > relays_before) == (work != "check without pins")


def test_an_idle_daemon_stores_its_moves_and_warns_of_a_worn_attenuator(floor, monkeypatch):
    monkeypatch.setattr("station.line.service.instrument_health._SLOW_TASKS_S", 0)
    monkeypatch.setattr("station.line.service.instrument_health.ROUND_S", 0.05)
    monkeypatch.setattr("station.line.storage.totals._REFRESH_S", 0)
    floor.configure(wear={"attenuator_rated_cycles": 2})
    floor.start()
    eventually(lambda: "analyzer.attenuator has done" in floor.warnings())


def test_an_exchanged_analyzer_starts_from_zero(floor):
    list(check_station(floor.folder))
    old = read_wear(floor.folder)
    floor.hands.inject("swapped", role="analyzer")
    before, _ = moves(floor)
    list(check_station(floor.folder))
    true, stored = moves(floor)
    assert read_wear(floor.folder).analyzer not in (None, old.analyzer)
    assert list(stored) == list(true - before)


def test_a_store_that_cannot_take_the_cycles_does_not_fail_the_command(floor):
    with Store(floor.folder / FILE_NAME):
        done = station("manual", "--data", floor.folder, input=b"route bypass\n")
    assert done.returncode == 0 and b"was not counted" in done.stderr
