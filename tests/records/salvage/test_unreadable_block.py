"""A card that answers EIO for one block. SQLite lets a program replace the system calls that it makes."""

import _sqlite3
import ctypes
import errno
import io
import os
from contextlib import contextmanager
from ctypes import CFUNCTYPE, c_char_p, c_int, c_int64, c_size_t, c_ssize_t, c_void_p
from pathlib import Path
from types import SimpleNamespace

import pytest

from station.cli.records import backup, salvage
from station.engineering.check.store import store_and_mirror
from station.line.storage.store_guard import open_store
from station.records.store import inspection
from station.records.store.store import Store
from station.reports.exports.output import Format
from station.settings.records import load_record_settings
from station.standard.errors import StationFault
from tests.cli.test_salvage import exported
from tests.records.cards import PAGE, big, mirror, page_of, query, root_of
from tests.records.samples import fill, stored

RECORDS = [big(serial) for serial in "ABC"]
BLOCKS = {
    "first": lambda path: 1,
    "an index": lambda path: root_of(path, "runs_by_time"),
    "a record": lambda path: page_of(path, RECORDS[1]),
}


class Vfs(ctypes.Structure):
    _fields_ = [
        ("numbers", c_int * 3),
        ("earlier", c_void_p * 16),
        ("set_call", CFUNCTYPE(c_int, c_void_p, c_char_p, c_void_p)),
    ]


@contextmanager
def unreadable(path, page):
    inode, start = path.stat().st_ino, (page - 1) * PAGE
    held = os.open(path, os.O_RDONLY)  # so that no new file gets its number

    def is_bad(descriptor, count, at):
        return os.fstat(descriptor).st_ino == inode and at < start + PAGE and start < at + count

    def pread(descriptor, count, at, real=os.pread):
        if is_bad(descriptor, count, at):
            raise OSError(errno.EIO, "Input/output error")
        return real(descriptor, count, at)

    @CFUNCTYPE(c_ssize_t, c_int, c_void_p, c_size_t, c_int64, use_errno=True)
    def sqlite_pread(descriptor, buffer, count, at):
        try:
            data = pread(descriptor, count, at)
        except OSError as error:
            ctypes.set_errno(error.errno)
            return -1
        ctypes.memmove(buffer, data, len(data))
        return len(data)

    class File(io.FileIO):
        def read(self, count):
            return pread(self.fileno(), count, self.tell()) and super().read(count)

    def opened(self, *given, real=Path.open, **options):
        return File(self) if self == path else real(self, *given, **options)

    find = ctypes.CDLL(getattr(_sqlite3, "__file__", None)).sqlite3_vfs_find
    find.restype = ctypes.POINTER(Vfs)
    vfs = find(None)
    try:
        for name in (b"pread", b"pread64"):
            vfs.contents.set_call(vfs, name, ctypes.cast(sqlite_pread, c_void_p))
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(os, "pread", pread)
            patch.setattr(Path, "open", opened)
            yield
    finally:
        vfs.contents.set_call(vfs, None, None)
        os.close(held)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "station.toml").write_text('[store]\nmirror = "usb"\nwarn_below_mb = 0')
    with Store(tmp_path / "results.sqlite") as store:
        fill(store, *RECORDS)
    mirror(store.path, tmp_path / "usb")
    return store.path


@pytest.fixture(params=BLOCKS)
def folder(request, path):
    with unreadable(path, BLOCKS[request.param](path)):
        yield path.parent


def test_the_daemon_salvages_the_store_as_it_starts(folder):
    with open_store(SimpleNamespace(folder=folder), lambda: None) as store:
        assert store.loss() is None
    assert stored(folder) == RECORDS


def test_the_daemons_own_check_finds_it(folder, monkeypatch):
    monkeypatch.setattr(os, "nice", lambda _: None)
    assert inspection._main(folder / "results.sqlite", 0) == inspection.FOUND_DAMAGE


def test_salvage_puts_a_sound_store_in_its_place(folder):
    salvage(folder)
    assert stored(folder) == RECORDS and list(folder.glob("damaged-*"))


def test_export_gives_the_readable_runs(folder):
    with pytest.raises(StationFault, match="Every readable run was exported"):
        exported(folder, Format.JSONL, "out")
    assert all(each.id in (folder / "out.jsonl").read_text() for each in (RECORDS[0], RECORDS[2]))


def test_check_names_the_mend(folder):
    found = next(store_and_mirror(SimpleNamespace(folder=folder, station=load_record_settings(folder))))
    assert found.mark == "MISS" and "station salvage" in found.text


def test_backup_blames_the_store(folder):
    with pytest.raises(StationFault, match=f"{folder}/results.sqlite is damaged"):
        backup(folder)


def test_backup_blames_the_store_for_a_block_that_is_not_in_use(path):
    page = page_of(path, RECORDS[1]) + 1
    with Store(path) as store:
        store.drop(each.id for each in RECORDS)
    assert query(path, "PRAGMA freelist_count")[0][0] > 3
    with unreadable(path, page), pytest.raises(StationFault, match=f"{path} is damaged"):
        backup(path.parent)
