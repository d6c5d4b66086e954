"""The queue of results, from a real store to the stand-in."""

import json
import shutil
import time
from contextlib import ExitStack, contextmanager

import pytest

from station.engineering.upkeep import prune_runs
from station.line.links.mes import poster as posting
from station.line.links.mes.client import MesClient
from station.records.backup.backup import archive
from station.records.store.store import Store
from station.settings.mes import MesSettings
from station.sim.mes import Reply, SimulatedMes
from tests.line.floor import eventually
from tests.records.samples import damage_record, fill, run, stored


@pytest.fixture
def mes():
    with SimulatedMes() as server:
        yield server


@pytest.fixture
def station(mes, tmp_path, monkeypatch):
    monkeypatch.setattr(posting, "RETRY_S", 0.01)

    @contextmanager
    def running(folder=tmp_path):
        url = mes.table["result_url"]
        with Store(folder / "results.sqlite") as store, ExitStack() as stack:
            store.recover()
            poster = posting.Poster(store, MesClient(MesSettings(result_url=url), folder), url, 3, "one")
            poster.start()
            stack.callback(poster.stop)
            yield store, poster

    return running


def serials(mes):
    return [result["serial"] for result in list(mes.results.values())]


def test_each_run_since_the_link_began_is_posted_whole_and_once(mes, station, tmp_path):
    with Store(tmp_path / "results.sqlite") as store:
        fill(store, run("before"))
    with station() as (store, _):
        runs = fill(store, run("A", lot="批次"), run("B", "ERROR"), run("G", kind="golden"))
    with station() as (_, poster):
        assert poster.backlog == 0
    assert list(mes.results.items()) == [(each.id, json.loads(each.model_dump_json())) for each in runs]
    assert mes.repeats == 0


def test_results_outlast_an_outage_and_a_kill_with_the_run_that_it_cut_off(mes, station, tmp_path_factory):
    mes.cut()
    with station() as (store, poster):
        fill(store, run("A"), run("B", "FAIL"))
        store.begin(run("C"))
        eventually(lambda: "wait for the MES: 2. The MES at" in str(poster.problem))
        killed = shutil.copytree(store.path.parent, tmp_path_factory.mktemp("killed"), dirs_exist_ok=True)
    with station(killed) as (_, poster):
        mes.restore()
        eventually(lambda: not poster.backlog and not poster.problem)
    assert [(each["serial"], each["verdict"]) for each in mes.results.values()] == [
        ("A", "PASS"), ("B", "FAIL"), ("C", "ABORTED")
    ]  # fmt: skip


def test_an_mes_that_rejects_everything_gets_the_runs_in_order_afterwards(mes, station):
    mes.rejections = dict.fromkeys("ABCDEF", 503)
    with station() as (store, poster):
        fill(store, *map(run, "ABCDEF"))
        eventually(lambda: "HTTP 503" in str(poster.problem))
    mes.rejections = {}
    with station():
        eventually(lambda: len(mes.results) == 6)
    assert serials(mes) == list("ABCDEF")


@pytest.mark.parametrize("status", [400, 500])
def test_rejected_runs_block_none_behind_them_and_are_retried_after_a_restart(mes, station, status):
    mes.rejections = dict.fromkeys("BCDEF", status)
    with station() as (store, poster):
        fill(store, *map(run, "ABCDEFGH"))
        eventually(lambda: sorted(serials(mes)) == list("AGH") and poster.backlog == 5)
    with station() as (_, poster):
        eventually(lambda: f"HTTP {status}" in str(poster.problem))
        mes.rejections = {}
        eventually(lambda: not poster.backlog and not poster.problem)
    assert sorted(serials(mes)) == list("ABCDEFGH")


def test_a_result_that_gets_a_sign_in_page_stays_queued_with_a_warning(mes, station):
    mes.gateway = Reply(200, b"<html><form>Sign in</form></html>", {"Content-Type": "text/html"})
    with station() as (store, poster):
        fill(store, run("A"))
        eventually(lambda: poster.problem or not poster.backlog)
        assert "wait for the MES: 1. A: A web page answers" in str(poster.problem)
        mes.gateway = None
        eventually(lambda: serials(mes) == ["A"] and not poster.problem)
        mes.gateway = Reply(200, b"OK", {"Content-Type": "text/html"})
        fill(store, run("B"))
        eventually(lambda: not poster.backlog)


@pytest.mark.slow
def test_nothing_is_posted_while_the_mes_asks_for_a_pause_and_the_order_is_kept(mes, station, monkeypatch):
    heard_at = []

    def answer(body, key, answer=mes.answer):
        heard_at.append(time.monotonic())
        return Reply(503, headers={"Retry-After": "1"}) if len(heard_at) == 1 else answer(body, key)

    monkeypatch.setattr(mes, "answer", answer)
    with station() as (store, _):
        fill(store, run("A"), run("B"))
        eventually(lambda: len(mes.results) == 2)
    assert (heard_at[1] - heard_at[0] >= 1, serials(mes)) == (True, ["A", "B"])


def test_a_run_that_always_gets_a_pause_is_warned_of_and_blocks_nothing(mes, station, monkeypatch):
    def answer(body, key, answer=mes.answer):
        return Reply(503, headers={"Retry-After": "9999"}) if body["serial"] == "A" else answer(body, key)

    monkeypatch.setattr("station.line.links.mes.answer.LONGEST_PAUSE_S", 0.02)
    monkeypatch.setattr(mes, "answer", answer)
    with station() as (store, poster):
        fill(store, run("A"), run("B"))
        eventually(lambda: serials(mes) == ["B"] and "A: The MES answers HTTP 503" in str(poster.problem))


def test_a_run_that_the_mes_hangs_up_on_blocks_nothing(mes, station, monkeypatch):
    def answer(body, key, answer=mes.answer):
        if body["serial"] == "A":
            raise ConnectionAbortedError
        return answer(body, key)

    monkeypatch.setattr(mes, "answer", answer)
    with station() as (store, poster):
        fill(store, run("A"), run("B"))
        eventually(lambda: serials(mes) == ["B"] and "A: The MES at" in str(poster.problem))


def test_an_mes_that_comes_back_in_the_middle_of_a_post_gets_the_runs_in_order(mes, station, monkeypatch):
    hang_ups = [ConnectionAbortedError]

    def answer(body, key, answer=mes.answer):
        if hang_ups:
            raise hang_ups.pop()
        return answer(body, key)

    monkeypatch.setattr(mes, "answer", answer)
    mes.cut()
    with station() as (store, _):
        fill(store, run("A"), run("B"))
        mes.restore()
        eventually(lambda: len(mes.results) == 2)
    assert serials(mes) == ["A", "B"]


def test_a_damaged_record_is_warned_of_and_blocks_nothing(mes, station, tmp_path):
    mes.cut()
    with station() as (store, _):
        fill(store, run("A"), run("B"))
    damage_record(store.path, 1)
    mes.restore()
    with station() as (_, poster):
        eventually(lambda: serials(mes) == ["B"] and "A: The stored record" in str(poster.problem))


def test_pruning_keeps_what_the_mes_lacks(mes, station, tmp_path):
    mes.rejections = {"B": 400, "D": 400}
    with station() as (store, poster):
        fill(store, *map(run, "ABCD"))
        eventually(lambda: serials(mes) == ["A", "C"])
    archive(tmp_path, tmp_path / "backups", "one")
    (tmp_path / "station.toml").write_text(f'[mes]\nresult_url = "{mes.table["result_url"]}"')
    prune_runs(tmp_path, days=1)
    assert [each.serial for each in stored(tmp_path)] == ["B", "D"]

    (tmp_path / "station.toml").write_text("")
    prune_runs(tmp_path, days=1)
    with station() as (_, poster):
        eventually(lambda: not poster.backlog)
    assert stored(tmp_path) == []
