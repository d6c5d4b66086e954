import shutil
from pathlib import Path

import pytest

from station.line.supervisors import Supervisors, Viewers
from station.records.backup import backup as backup_module
from station.records.backup.backup import archive, back_up
from station.records.salvage.restore import restore_backup
from station.records.store import disks
from station.records.store.reader import open_reader
from station.records.store.store import Store
from station.standard.errors import StationFault, UserError
from tests.records.cards import big, destroy, page_of, root_of
from tests.records.samples import damage_record, fill, run, stored

CONFIGURATION = ["calibration/A.toml", "fixture.toml", "products/p.toml", "station.toml", "tables/source.enr"]


@pytest.fixture
def folder(tmp_path):
    for name in [*CONFIGURATION, "transcript.log"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("old")
    return tmp_path


def backed_up(folder, kept=7, **options):
    return back_up(folder, folder / "backups", "one", kept, **options).folder


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


def test_a_backup_beside_a_running_station_has_its_newest_runs_and_its_configuration(store, folder):
    records = fill(store, run(), run())
    (folder / "station.toml").chmod(0o600)
    backed_up(folder)
    backup = backed_up(folder)
    assert stored(backup) == records
    assert files_in(backup) == sorted([*CONFIGURATION, "results.sqlite"])
    assert (backup / "station.toml").stat().st_mode & 0o777 == 0o600


def test_rotation_keeps_the_newest_though_the_clock_runs_backwards(store, folder, monkeypatch):
    others = [archive(folder, folder / "backups", "one"), back_up(folder, folder / "backups", "one-2", 1)]
    made = []
    for year in (2030, 2029, 2028, 2027):
        monkeypatch.setattr(backup_module, "time_name", lambda year=year: f"{year}0101T000000Z")
        made.append(backed_up(folder, kept=2))
    assert set((folder / "backups").iterdir()) == {*made[2:], *(other.folder for other in others)}


def test_a_damaged_store_does_not_push_out_a_good_backup_or_count_as_archived(store, folder):
    fill(store, run())
    good = backed_up(folder, kept=1)
    store.close()
    damage_record(store.path, 1)
    with pytest.raises(StationFault, match="no backup was made or removed"):
        backed_up(folder, kept=1)
    with pytest.raises(StationFault, match="damaged"):
        archive(folder, folder / "backups", "one")
    assert list((folder / "backups").iterdir()) == [good]
    assert not (folder / "results.archived").exists()


def test_a_backup_that_finds_damage_stops_the_station_writing(store, folder):
    fill(store, run())
    with store._database.reading() as connection:
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    destroy(store.path, root_of(store.path, "runs_by_time"))
    with pytest.raises(StationFault, match="station salvage"):
        backed_up(folder)
    with pytest.raises(StationFault, match="damaged"):
        store.probe()


def test_a_store_that_lacks_a_backups_runs_does_not_push_it_out(store, folder):
    fill(store, run())
    good = backed_up(folder, kept=1)
    store.close()
    store.path.unlink()
    Store(store.path).close()
    backed_up(folder, kept=1)
    newest = backed_up(folder, kept=1)
    assert set((folder / "backups").iterdir()) == {good, newest}


def test_restore_takes_the_later_runs_from_a_damaged_store(store, folder):
    records = fill(store, big("A"))
    backup = backed_up(folder)
    records += fill(store, big("B"))
    store.close()
    destroy(store.path, page_of(store.path, records[0]))
    destroy(store.path, 1)
    restore_backup(backup, folder, "engineer")
    assert stored(folder) == records


def test_a_backup_never_takes_the_room_that_the_station_needs(store, folder):
    with pytest.raises(StationFault, match="another disk"):
        backed_up(folder, reserve_mb=10**12)
    with pytest.raises(UserError, match="mounted"):
        back_up(folder, folder / "usb" / "backups", "one", 7)


def test_restore_refuses_beside_a_running_station(store, folder):
    backup = backed_up(folder)
    records = fill(store, run())
    with pytest.raises(StationFault, match="Stop it first"):
        restore_backup(backup, folder, "engineer")
    assert stored(folder) == records


def test_restore_keeps_the_runs_made_since_though_they_are_still_in_the_log(store, folder):
    early = fill(store, run())
    backup = backed_up(folder)
    late = fill(store, run())
    crashed = shutil.copytree(folder, folder / "crashed", ignore=shutil.ignore_patterns("backups"))
    (crashed / "products/p.toml").write_text("new")
    restored = restore_backup(backup, crashed, "engineer")
    assert stored(crashed) == early + late
    assert stored(restored.replaced) == early + late
    assert (crashed / "products/p.toml").read_text() == "new"
    with open_reader(crashed) as reader:
        assert [(entry.action, entry.who) for entry in reader.audit_entries()] == [("restore", "engineer")]


def test_restore_mends_a_ruined_store_and_brings_the_configuration_back_when_asked(store, folder):
    records = fill(store, run())
    backup = backed_up(folder)
    store.close()
    store.path.write_text("ruined" * 1000)
    (folder / "products/p.toml").write_text("new")
    restored = restore_backup(backup, folder, "engineer", configuration=True)
    assert (folder / "products/p.toml").read_text() == "old"
    assert (restored.replaced / "products/p.toml").read_text() == "new"
    with Store(store.path) as mended:
        assert mended.recent(5) == records


def test_restore_onto_a_new_card_brings_everything(store, folder):
    records = fill(store, run())
    restored = restore_backup(backed_up(folder), folder / "new", "engineer")
    assert restored[:3] == (1, True, None)
    assert set(CONFIGURATION) < set(files_in(folder / "new"))
    assert stored(folder / "new") == records


def test_a_damaged_or_wrong_backup_replaces_nothing(store, folder):
    records = fill(store, run())
    backup = backed_up(folder)
    store.close()
    damage_record(backup / "results.sqlite", 1)
    with pytest.raises(StationFault, match="damaged"):
        restore_backup(backup, folder, "engineer")
    for wrong in (folder / "products", folder):
        with pytest.raises(UserError):
            restore_backup(wrong, folder, "engineer")
    assert stored(folder) == records
    assert not list(folder.glob("replaced*"))


@pytest.mark.parametrize("make", [archive, lambda *place: back_up(*place, kept=7)], ids=["archive", "backup"])
@pytest.mark.parametrize("into", ["usb", "usb/backups", "mnt/stick/backups", "link"])
def test_a_bare_mount_point_gets_no_backup(store, folder, monkeypatch, make, into):
    for bare in ("usb", "mnt/stick"):
        (folder / bare).mkdir(parents=True)
    (folder / "link").symlink_to("usb")
    (folder / "fstab").write_text(f"UUID=1 / ext4\nLABEL=B {folder}/usb ext4 nofail 0 2\n")
    monkeypatch.setattr(disks, "FSTAB", folder / "fstab")
    monkeypatch.setattr(disks, "_FOR_DISKS", (folder / "mnt",))
    with pytest.raises(UserError, match="not mounted"):
        make(folder, folder / into, "one")
    assert list(folder.rglob("results.sqlite")) == [store.path]


def test_a_folder_that_was_on_another_disk_gets_no_backup_without_it(store, folder, monkeypatch):
    with monkeypatch.context() as mounted:
        mounted.setattr(disks, "_device", lambda path: path.is_relative_to(folder / "backups"))
        first = backed_up(folder)
    with pytest.raises(UserError, match="not mounted"):
        backed_up(folder)
    assert list((folder / "backups").iterdir()) == [first]


def test_a_station_that_lives_under_mnt_backs_up_into_its_own_folder(store, folder, monkeypatch):
    monkeypatch.setattr(disks, "_FOR_DISKS", (folder.parent,))
    records = fill(store, run())
    assert stored(backed_up(folder)) == records


def released_backup(folder):
    """As earlier releases made it: with the logins, and open to all."""
    backup = backed_up(folder)
    for file in folder.glob("*.toml"):
        shutil.copyfile(file, backup / file.name)
        (backup / file.name).chmod(0o644)
    return backup


@pytest.mark.parametrize("kind", [Supervisors, Viewers])
@pytest.mark.slow
def test_restore_brings_back_no_removed_login_and_no_old_secret(store, folder, kind):
    people = kind(folder)
    for name in ("gone", "stays"):
        people.add(name, "old secret")
    backup = released_backup(folder)
    people.remove("gone")
    people.add("stays", "new secret")
    store.close()
    restore_backup(backup, folder, "engineer", configuration=True)
    assert people.names() == ["stays"] and people.verify("stays", "new secret")
    restore_backup(backup, folder / "new", "engineer")
    assert kind(folder / "new").names() == []
    assert (folder / f"new/{kind.role}s.toml").exists()  # or the web view would be open
    assert "scrypt" not in (backed_up(folder) / f"{kind.role}s.toml").read_text()


def test_no_copy_of_the_station_file_is_open_to_all(store, folder):
    (folder / "station.toml").chmod(0o644)
    old = released_backup(folder)
    store.close()
    replaced = restore_backup(old, folder, "engineer", configuration=True).replaced
    assert (folder / "station.toml").stat().st_mode & 0o777 == 0o640
    (folder / "station.toml").chmod(0o644)
    for each in (replaced, archive(folder, folder / "backups", "one").folder, backed_up(folder), old):
        assert (each / "station.toml").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("address", "copied"),
    [
        ("postgresql://me:s3cret@host:5432/db", "postgresql://me@host:5432/db"),
        ("postgresql://host/db?password=s3cret&user=me", "postgresql://host/db?user=me"),
        ("host=h password='s3 cret' user=me", "host=h  user=me"),
    ],
)
def test_a_disk_without_permissions_gets_no_password(store, folder, monkeypatch, address, copied):
    (folder / "station.toml").write_text(f'[store]\npostgres = "{address}"\n')
    assert address in (backed_up(folder) / "station.toml").read_text()
    monkeypatch.setattr(Path, "chmod", lambda path, _, chmod=Path.chmod: chmod(path, 0o755))
    assert (backed_up(folder) / "station.toml").read_text() == f'[store]\npostgres = "{copied}"\n'
