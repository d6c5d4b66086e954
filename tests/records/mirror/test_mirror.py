import shutil
import threading

import pytest

from station.records.mirror import copier, files, place, writer
from station.records.mirror.files import entries_in, files_in
from station.records.mirror.place import Place
from station.records.mirror.writer import MirrorWriter
from station.records.store import disks
from station.records.store.rows import unpack
from station.standard.errors import StationFault
from tests.line.floor import eventually
from tests.records.cards import PAGE, big, destroy, mirror
from tests.records.samples import damage_record, fill, run


@pytest.fixture
def usb(tmp_path):
    return tmp_path / "usb"


@pytest.fixture
def start(cleanup, usb, monkeypatch):
    """The folder `usb` stands for another disk."""
    monkeypatch.setattr(disks, "_device", lambda path: path.is_relative_to(usb) and usb.exists())
    monkeypatch.setattr(writer, "RETRY_S", 0.01)
    monkeypatch.setattr(writer, "_PAUSE_S", 0)
    monkeypatch.setattr(writer, "_STOP_WAIT_S", 0.5)
    monkeypatch.setattr(copier, "BATCH_ROWS", 2)
    usb.mkdir()

    def started(store):
        made = MirrorWriter(store, Place(usb / "mirror", "station"))
        cleanup.callback(made.stop)
        return made

    return started


def mirrored(root):
    found = files_in(root / "station") if (root / "station").exists() else []
    return [unpack("", row[1]) for file in found for table, row in entries_in(file) if table == "records"]


def test_each_run_is_copied_once_over_restarts_and_files(store, start, usb, monkeypatch):
    monkeypatch.setattr(files, "FILE_BYTES", 1500)
    records = []
    for _ in range(3):
        records += fill(store, run(), run(), run())
        running = start(store)
        records += fill(store, run())
        eventually(lambda: mirrored(usb / "mirror") == records and not running.warning)  # noqa: B023
        running.stop()
    assert len(files_in(usb / "mirror/station")) > 3


def test_an_absent_disk_warns_and_is_caught_up_with(store, start, usb):
    running, records = start(store), fill(store, run())
    eventually(lambda: mirrored(usb / "mirror") == records)
    away = usb.rename(usb.with_name("away"))
    records += fill(store, run(), run(), run())
    eventually(lambda: "not mounted" in str(running.warning))
    assert not usb.exists()
    away.rename(usb)
    eventually(lambda: mirrored(usb / "mirror") == records and not running.warning)


def test_a_new_disk_gets_every_run(store, start, usb):
    records = fill(store, run(), run(), run())
    start(store)
    eventually(lambda: mirrored(usb / "mirror") == records)
    (usb / "mirror").rename(usb / "old")
    eventually(lambda: mirrored(usb / "mirror") == records)


def test_a_hung_disk_warns_and_holds_up_neither_a_run_nor_a_stop(store, start, usb, monkeypatch):
    answers = threading.Event()
    monkeypatch.setattr(writer, "SLOW_AFTER_S", 0.01)
    monkeypatch.setattr(
        files, "append", lambda *given, append=files.append: answers.wait() and append(*given)
    )
    running = start(store)
    eventually(lambda: "does not answer" in str(running.warning))
    records = fill(store, run(), run())
    with store._database.reading() as connection:
        assert connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone() == (0, 0, 0)
    answers.set()
    eventually(lambda: mirrored(usb / "mirror") == records)
    answers.clear()
    fill(store, run())
    running.stop()
    answers.set()


def test_a_bare_mount_point_is_not_written_to(store, tmp_path, monkeypatch):
    (tmp_path / "my disk/mirror").mkdir(parents=True)
    (tmp_path / "fstab").write_text(
        f"# a remark\nUUID=1 / ext4\nLABEL=M {tmp_path}/my\\040disk ext4 nofail 0 2\n"
    )
    monkeypatch.setattr(disks, "FSTAB", tmp_path / "fstab")
    with pytest.raises(StationFault, match="not mounted"):
        Place(tmp_path / "my disk/mirror", "one").require(store.path, None)
    monkeypatch.setattr(disks, "_FOR_DISKS", (tmp_path / "media",))
    (tmp_path / "media/stick").mkdir(parents=True)
    with pytest.raises(StationFault, match="not mounted"):
        Place(tmp_path / "media/stick", "one").require(store.path, None)


def test_a_mirror_on_the_card_itself_warns_and_never_fills_it(store, tmp_path):
    on_card = Place(tmp_path / "mirror", "one")
    on_card.require(store.path, None)
    assert "own disk" in str(on_card.remark(store.path))
    with pytest.raises(StationFault, match="has stopped"):
        on_card._replace(reserve_mb=10**12).require(store.path, None)
    with pytest.raises(StationFault, match="is missing"):
        on_card.require(store.path, on_card.memo(store.path))


def test_a_torn_end_and_a_destroyed_block_cost_the_mirror_only_their_own_runs(store, usb):
    first, _, third, fourth = fill(store, *map(big, "ABCD"))
    [file] = files_in(mirror(store.path, usb) / "station")
    file.write_bytes(file.read_bytes()[:-2000])
    destroy(file, 15_000 // PAGE + 1, noise=1)
    assert mirrored(usb) == [first, third]
    assert fourth in mirrored(mirror(store.path, usb))


def test_a_damaged_record_is_not_copied_and_condemns_the_store(store, new_store, start, usb, tmp_path):
    fill(store, run())
    store.close()
    damage_record(store.path, 1)
    (tmp_path / "again").mkdir()
    shutil.copy(store.path, tmp_path / "again")
    again = new_store("again")
    start(again)
    eventually(lambda: again.is_damaged)
    assert mirrored(usb / "mirror") == []


def test_a_mirror_with_runs_that_the_store_lacks_says_so_and_keeps_them(store, new_store, start, usb):
    records = fill(store, run("OLD"))
    mirror(store.path, usb / "mirror")
    fresh = new_store("fresh")
    records += fill(fresh, run("NEW"))
    for _ in range(2):
        running = start(fresh)
        eventually(lambda: "station salvage" in str(running.warning))  # noqa: B023
        running.stop()
    assert mirrored(usb / "mirror") == records


def test_a_stop_copies_a_backlog_of_many_batches(store, start, usb, monkeypatch):
    monkeypatch.setattr(writer, "_PAUSE_S", 60)
    monkeypatch.setattr(writer, "_STOP_WAIT_S", 60)
    records = fill(store, *(run() for _ in range(7)))
    start(store).stop()
    assert mirrored(usb / "mirror") == records


def test_two_stations_of_one_name_do_not_make_each_other_copy_all_again(store, new_store, start, usb):
    twin, records = new_store("twin"), []
    for each in (store, twin):
        start(each)
        eventually(lambda: each.recall(place.PLACE_KEY))  # noqa: B023
    for each in (store, twin) * 2:
        records += fill(each, run())
        eventually(lambda: mirrored(usb / "mirror") == records)  # noqa: B023
