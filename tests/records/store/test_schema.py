import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from station.records.store.reader import open_reader
from station.records.store.schema import MIGRATIONS
from station.records.store.store import Store
from station.standard.errors import StationFault
from tests.records.samples import fill, run, stored


@pytest.fixture
def version_1(tmp_path):
    """A store as the first release wrote it. The dump is frozen: every later release must open it."""
    path = tmp_path / "results.sqlite"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(Path(__file__).with_name("version-1.sql").read_text(encoding="utf-8"))
    return path


@pytest.fixture
def next_release():
    """Adds migration steps for the length of a test."""
    released = MIGRATIONS[:]
    yield MIGRATIONS.extend
    MIGRATIONS[:] = released


def contents(path):
    with closing(sqlite3.connect(path)) as connection:
        return [*connection.iterdump(), *connection.execute("PRAGMA user_version")]


def test_a_version_1_store_opens_with_everything_in_it(version_1):
    with Store(version_1) as store:
        assert [attempt.verdict for attempt in store.history("MD26000001").runs] == ["FAIL", "PASS"]
        assert [record.serial for record in store.recover()] == ["MD26000002"]
        assert (store.recall("lot"), store.cycles(), store.outbox.backlog) == ("L7", {"K1": 4}, 2)
        fill(store, run("MD26000003"))
    with open_reader(version_1.parent) as reader:
        passed, *later = reader.runs()
        assert (passed.operator, passed.measurements[0].value) == ("操作员", 30.25)
        assert [record.verdict for record in later] == ["ABORTED", "PASS"]
        assert next(reader.digests()).values == {"conversion_gain": (30.25, 21, 36, False)}
        assert reader.document(passed.limits_id) == 'name = "MD-2033"\n'
        assert [entry.action for entry in reader.audit_entries()] == ["retest", "chain begun"]


def test_an_upgraded_store_has_the_tables_of_a_new_one(version_1, tmp_path):
    def tables(path):
        Store(path).close()
        return [line for line in contents(path) if not str(line).startswith("INSERT")]

    assert sorted(map(str, tables(version_1))) == sorted(map(str, tables(tmp_path / "new.sqlite")))


def test_each_new_step_runs_once_and_in_order(version_1, next_release):
    next_release(["CREATE TABLE notes (text)", "INSERT INTO notes SELECT serial FROM runs;"])
    for _ in range(2):
        Store(version_1).close()
    assert contents(version_1).count("""INSERT INTO "notes" VALUES('MD26000001');""") == 1
    assert len(stored(version_1.parent)) == 1


def test_a_failing_step_undoes_the_whole_upgrade(version_1, next_release):
    before = contents(version_1)
    next_release(["DROP TABLE records", "DELETE FROM cycles; SELECT * FROM missing"])
    with pytest.raises(StationFault, match="could not be upgraded, and is unchanged"):
        Store(version_1)
    assert contents(version_1) == before


@pytest.mark.parametrize(
    ("version", "words"), [(999, "newer release"), (0, "another program's"), (0, "is damaged")]
)
def test_a_file_of_an_unknown_version_is_refused_untouched(version_1, version, words):
    with closing(sqlite3.connect(version_1)) as connection:
        connection.execute(f"PRAGMA user_version = {version}")
        if words == "another program's":
            connection.execute("DROP TABLE runs")
    before = version_1.read_bytes()
    with pytest.raises(StationFault, match=words):
        Store(version_1)
    with pytest.raises(StationFault, match=words):
        stored(version_1.parent)
    assert version_1.read_bytes() == before
