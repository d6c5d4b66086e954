from pathlib import Path

import pytest

from station.client.messages import Approve
from station.line.service.wear import keep_cycles
from station.line.storage import store_guard
from station.line.supervisors import Supervisors
from station.records.salvage import replace
from station.standard.errors import StationFault
from tests.line.floor import GOLDEN, bad, unit
from tests.records.cards import PAGE, destroy, query, root_of


@pytest.fixture(autouse=True)
def watchful(monkeypatch):
    monkeypatch.setattr(store_guard, "PERIOD_S", (0.6, 0.6))
    monkeypatch.setattr(store_guard, "_LOOK_S", 0.02)
    monkeypatch.setattr(store_guard, "RETRY_S", 0.05)


def lose_the_runs(floor):
    """Their records, with the station stopped."""
    floor.stop()
    path = floor.folder / "results.sqlite"
    data = path.read_bytes()
    for (body,) in query(path, "SELECT body FROM records"):
        destroy(path, data.index(body[-40:]) // PAGE + 1)


def test_damage_that_no_run_meets_is_found_and_mended_while_the_station_runs(floor, monkeypatch):
    floor.start().run(unit(1))
    before = floor.stored()
    path = floor.folder / "results.sqlite"
    page = root_of(path, "sqlite_autoindex_audit_entries_1")
    floor.start()
    with monkeypatch.context() as patched:
        patched.setattr(replace, "_workshop", lambda _: (_ for _ in ()).throw(StationFault("No room.")))
        destroy(path, page)
        floor.until(lambda: "could not be salvaged. No room." in floor.holds())
        assert "held" in floor.refusal(unit(2).serial)
    floor.until(lambda: not floor.holds())
    assert "Replace the card" in floor.warnings()
    second = floor.run(unit(2))
    assert second.verdict == "PASS" and floor.stored()[:-1] == before


def test_with_a_mirror_the_station_starts_with_nothing_lost(floor):
    floor.configure(store={"mirror": "usb"})
    floor.start().run(bad(1))
    before = floor.stored()
    lose_the_runs(floor)
    floor.start()
    assert (floor.holds(), floor.stored()) == ("", before)
    assert "own disk" in floor.until(lambda: "mirror" in floor.warnings() and floor.warnings())


def test_a_loss_holds_the_line_over_restarts_and_gives_a_bad_unit_no_fresh_start(floor):
    Supervisors(floor.folder).add("lead", "a long secret")
    floor.start().run(bad(1))
    lose_the_runs(floor)
    for _ in range(2):
        assert "runs are lost (1)" in floor.start().holds() and "station salvage" in floor.holds()
    assert floor.line.handle(Approve(supervisor="lead", secret="a long secret")).ok
    assert floor.run(bad(1)).attempt == 2
    assert [entry.action for entry in floor.audit()][-2:] == ["salvage", "loss accepted"]


def test_a_nest_whose_state_is_lost_needs_the_golden_unit(floor):
    floor.start().run(unit(1))
    floor.stop()
    path = floor.folder / "results.sqlite"
    data = path.read_bytes()
    for page in range(len(data) // PAGE):
        if b"trust.A" in data[page * PAGE : (page + 1) * PAGE]:
            destroy(path, page + 1)
    for _ in range(2):
        assert [hold.cleared_by for hold in floor.start().status().holds] == ["golden"]
    assert floor.run(GOLDEN).verdict == "PASS"
    assert not floor.holds()


@pytest.mark.parametrize("ruin", [Path.unlink, lambda path: path.write_bytes(b"")])
def test_a_store_that_is_gone_comes_back_from_the_mirror_without_a_hold(floor, ruin):
    floor.configure(store={"mirror": "usb"})
    floor.start().run(bad(1))
    before = floor.stored()
    floor.stop()
    ruin(floor.folder / "results.sqlite")
    keep_cycles(floor.folder, {"a relay": 1})  # as `station check` does, which must not begin a new store
    floor.start()
    assert (floor.holds(), floor.stored()) == ("", before)
    assert not (floor.folder / "results.last").exists()  # after a crash it would be out of date


def test_runs_that_the_mirror_missed_are_counted_though_the_store_is_gone(floor):
    floor.configure(store={"mirror": "usb"})
    floor.start().run(unit(1))
    floor.stop()
    usb = floor.folder / "usb"
    away = usb.rename(floor.folder / "away")
    floor.start().run(unit(2))
    floor.stop()
    away.rename(usb)
    (floor.folder / "results.sqlite").unlink()
    assert "runs are lost (1)" in floor.start().holds()


def test_a_start_that_cannot_salvage_leaves_the_file_closed_to_every_writer(floor, monkeypatch):
    floor.start().run(unit(1))
    lose_the_runs(floor)
    as_it_was = (floor.folder / "results.sqlite").read_bytes()
    monkeypatch.setattr(replace, "_workshop", lambda _: (_ for _ in ()).throw(StationFault("No room.")))
    with pytest.raises(StationFault, match="No room"):
        floor.start()
    keep_cycles(floor.folder, {"a relay": 1})
    assert (floor.folder / "results.sqlite").read_bytes() == as_it_was
