"""With any one page destroyed, at most the runs on that page are lost, and none with a mirror."""

import os
import random
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from station.engineering.chain import verify_chain
from station.records.backup.backup import archive
from station.records.salvage.replace import is_damaged
from station.records.store import inspection
from station.records.store.store import Store
from tests.records.cards import (
    PAGE,
    contents,
    destroy,
    mirror,
    pages_of_runs,
    prune,
    query,
    salvage,
    varied_runs,
)
from tests.records.samples import fill, run

pytestmark = pytest.mark.slow

SEED = int(os.environ.get("SALVAGE_SEED", 1))
RELEASED = Path(__file__).parents[2] / "released/db9b5d5/results.sqlite"


@pytest.fixture(scope="module")
def card(tmp_path_factory):
    """It has interior pages, overflow pages, free pages, pruned runs and a begun one."""
    folder = tmp_path_factory.mktemp("card")
    with Store(folder / "results.sqlite") as store:
        fill(store, *varied_runs(6, SEED))
        archive(folder, folder / "archives", "one")
        fill(store, *varied_runs(22, SEED + 1, first=7))
        for number in range(3):
            store.keep(f"plan {number} " * 500)
            store.audit("run allowed", "lead", f"{number} " * 900)
        for number in range(8):
            store.remember(f"trust.{number}", f'{{"doubt": "{"x" * 250 * number}"}}')
        store.add_cycles({"K1": 7})
        store.begin(run("CUT"))
        mirror(store.path, folder / "mirror")
        assert prune(store, 1) == 6
    mirror(store.path, folder / "mirror")
    assert query(store.path, "PRAGMA freelist_count")[0][0] > 1
    return store.path


def each_page_destroyed(sound, folder):
    chance = random.Random(SEED)
    for page in range(1, sound.stat().st_size // PAGE + 1):
        (folder / str(page)).mkdir()
        path = Path(shutil.copy(sound, folder / str(page)))
        destroy(path, page, noise=chance.choice((None, chance.random())))
        yield page, path
        shutil.rmtree(path.parent)


@pytest.fixture(autouse=True)
def no_syncs(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)


@pytest.mark.parametrize("released", [False, True])
def test_at_most_the_runs_on_the_page_are_lost_and_each_is_named(card, tmp_path, released):
    sound = Path(shutil.copy(RELEASED, tmp_path)) if released else card
    before, on_page = contents(sound), pages_of_runs(sound)
    records = set(query(sound, "SELECT seq, id, body FROM runs JOIN records USING (seq)"))
    state = set(query(sound, "SELECT * FROM state WHERE key NOT LIKE '%store.%'"))
    losses = 0
    for page, path in each_page_destroyed(sound, tmp_path):
        noticed = is_damaged(path)
        outcome = salvage(path)
        after = contents(path)
        saved = set(query(path, "SELECT seq, id, body FROM runs JOIN records USING (seq)"))
        gone = {run_id for _, run_id, _ in records - saved}
        assert gone <= on_page.get(page, set()), page
        assert {each.facts["id"] for each in outcome.lost if each.facts} == gone, page
        assert gone <= {row[2] for row in after["pruned"]}, "the rules for retests must go on counting them"
        for table in ("runs", "records", "starts", "documents", "audit_entries", "cycles"):
            first = table == "documents"  # one that is put back may get another number
            rows = {row[first:] for row in after[table] if not {"salvage", "chain mended"} & {*row}}
            assert rows <= {row[first:] for row in before[table]}, (page, table)
            if table in ("documents", "audit_entries"):
                assert outcome.lost_entries.get(table, 0) == len(before[table]) - len(rows), page
        kept = set(query(path, "SELECT * FROM state WHERE key NOT LIKE '%store.%'"))
        assert kept == state or (kept < state and outcome.has_forgotten), page
        assert noticed or not (outcome.has_new_loss or outcome.has_forgotten), page
        assert not is_damaged(path) and verify_chain(path.parent).is_sound, page
        losses += len(gone)
    assert losses >= len(records)


def test_the_check_in_steps_finds_all_that_the_whole_check_finds(card, tmp_path):
    found = 0
    for page, path in each_page_destroyed(card, tmp_path):
        with closing(sqlite3.connect(f"file:{path}?immutable=1", uri=True)) as connection:
            sound = inspection._all(inspection._in_steps(connection, lambda: None))
        assert sound != is_damaged(path), page
        found += not sound
    assert found == page - query(card, "PRAGMA freelist_count")[0][0] + 1  # free pages hold only their list


def test_with_a_mirror_nothing_is_lost_and_nothing_pruned_comes_back(card, tmp_path):
    before, state = contents(card), query(card, "SELECT * FROM state WHERE key NOT LIKE '%store.%'")
    for page, path in each_page_destroyed(card, tmp_path):
        outcome = salvage(path, mirror=card.with_name("mirror"))
        after = contents(path)
        assert after["audit_entries"].pop()[3] == "salvage"
        assert after | {"starts": []} == before | {"starts": []}, page
        assert query(path, "SELECT * FROM state WHERE key NOT LIKE '%store.%'") == state, page
        assert not (outcome.has_new_loss or outcome.has_forgotten), page
