"""Stores with a little of everything in them, and the ways in which a card damages one."""

import random
import shutil
import sqlite3
from contextlib import closing

from station.records.backup.pruner import Pruner
from station.records.mirror.copier import Copier
from station.records.salvage.copies import Sources
from station.records.salvage.replace import replace_store
from station.records.store.database import claim
from tests.records.samples import run

PAGE = 4096
TABLES = ("runs", "records", "pruned", "starts", "documents", "audit_entries", "cycles")


def varied_runs(count, seed=0, first=1):
    """Their records take from a tenth of a page to three pages. Every fourth fails."""
    chance = random.Random(seed)
    return [
        run(
            f"MD{number:08}",
            "PASS" if number % 4 else "FAIL",
            minute=number,
            id=chance.randbytes(16).hex(),
            lot=chance.randbytes(chance.choice((20, 20, 100))).hex(),
            notes=[{"template": chance.randbytes(chance.choice((10, 900, 3000, 5000, 10_000))).hex()}],
        )
        for number in range(first, first + count)
    ]


def destroy(path, page, noise=None):
    """Pages count from 1. `noise` is a seed; without one the page is zeroed."""
    with path.open("r+b") as file:
        file.seek((page - 1) * PAGE)
        file.write(bytes(PAGE) if noise is None else random.Random(noise).randbytes(PAGE))


def query(path, sql, *values):
    with closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as connection:
        return connection.execute(sql, values).fetchall()


def root_of(path, table):
    return query(path, "SELECT rootpage FROM sqlite_master WHERE name = ?", table)[0][0]


def contents(path):
    return {table: query(path, f"SELECT * FROM {table}") for table in TABLES}


def pages_of_runs(path):
    """By page, the ids of the runs with some of their record on it. It knows nothing of the file's format."""
    data, found = path.read_bytes(), {}
    for run_id, body in query(path, "SELECT id, body FROM runs JOIN records USING (seq)"):
        for at in range(len(body) - 24, 100, -150):
            if (place := data.find(body[at : at + 24])) >= 0:
                found.setdefault(place // PAGE + 1, set()).add(run_id)
    return found


def page_of(path, record):
    """One that holds this run's record, and no other."""
    return next(page for page, ids in pages_of_runs(path).items() if ids == {record.id})


def big(serial, verdict="PASS", **changes):
    """A run with a page to itself."""
    return run(serial, verdict, notes=[{"template": random.Random(serial).randbytes(9000).hex()}], **changes)


def after_a_crash(store, folder):
    """A copy of an open store, as a power cut leaves it: the newest runs are in its log alone."""
    folder.mkdir()
    for suffix in ("", "-wal"):
        shutil.copyfile(f"{store.path}{suffix}", folder / f"{store.path.name}{suffix}")
    return folder / store.path.name


def mirror(path, root):
    (root / "station").mkdir(parents=True, exist_ok=True)
    copier = Copier(path, root / "station")
    while copier.copy_batch():
        pass
    return root


def salvage(path, **sources):
    with claim(path):
        return replace_store(path, Sources(**{"simulated": True} | sources))


def prune(store, days=30, station="one", **options):
    """How many runs went."""
    return sum(Pruner(store, days, station, store.path.parent / "backups", **options).batches())
