from station.line.storage import background_pruning
from station.records.backup.backup import archive
from station.records.store.store import Store
from tests.line.floor import eventually
from tests.records.samples import NOON, damage_record, fill, run, stored


def test_the_line_prunes_what_its_archive_has_and_keeps_the_rest(floor, monkeypatch):
    monkeypatch.setattr(background_pruning, "PAUSE_S", 0.01)
    with Store(floor.folder / "results.sqlite") as store:
        spoilt, _ = fill(store, *(run(serial, started_at=NOON.replace(year=2001)) for serial in "AB"))
    damage_record(archive(floor.folder, floor.folder / "usb", "one").folder / "results.sqlite", 1)
    floor.configure(store={"prune_after_days": 30})
    floor.start()
    eventually(lambda: not stored(floor.folder, serial="B"))
    assert stored(floor.folder, serial="A") == [spoilt]
