"""The web view of a whole line, on a real PostgreSQL."""

import json
from contextlib import ExitStack, closing

import pytest
from playwright.sync_api import expect

from station.client.messages import Hold, Tally
from station.proving.processes import daemon, simulated_bench
from station.records.line_database.statuses import StatusPoster, left_statuses
from station.settings.folder import rewrite
from station.standard.table1 import QUANTITIES
from station.standard.words import say
from tests.client.fake_daemon import nest, status
from tests.records.samples import fill, station
from tests.records.server import PASSWORD, Cable, drained, eventually
from tests.reports.samples import point
from tests.web.browser import WALL, browser_page, totals
from tests.web.view import View, run, served

pytestmark = pytest.mark.slow

HELD = [Hold(words=say("No air."), cleared_by="engineer")]


def leave(server, database, *statuses):
    """As each station would, once."""
    for each in statuses:
        poster = StatusPoster(server.address(database), each.station, each.simulated, each.model_dump_json)
        with closing(poster):
            eventually(lambda each=each: (each.station, each.simulated) in keys(server, database))


def keys(server, database):
    exists = server.query(database, "SELECT to_regclass('statuses')") != [(None,)]
    return server.query(database, "SELECT station, simulated FROM statuses") if exists else []


def test_a_reader_with_no_other_right_sees_every_station_and_only_the_real_yield(
    server, database, address, new_store, forward, tmp_path
):
    lots = {
        "one": [run("MD1", station="one"), run("MD2", "FAIL", station="one")],
        "two": [run("MD2", station="two", attempt=2), run("MD3", station="two"), run("MD4", station="two")],
        "demo": [run("MD3", "FAIL", station="one", simulated=True)],
        "golden": [run("G1", each, station="three", kind="golden") for each in ("FAIL", "PASS")],
    }
    for name, runs in lots.items():
        fill(store := new_store(name), *runs)
        drained(forward(store, address))
    leave(server, database, status(station="one", holds=HELD), status(station="two"))
    leave(server, database, status(station="one", simulated=True))
    server.query(database, f"CREATE USER {database} PASSWORD '{PASSWORD}'")
    server.query(database, f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {database}")
    view = View(tmp_path, None, address.replace("//station:", f"//{database}:"))

    assert view.totals() == {"yield": "75.0 %", "units": "4", "failed": "1", "retests": "1", "unjudged": "0"}
    assert view.totals("/?station=one")["yield"] == "50.0 %"
    assert "The latest 4 of 4 units" in view.words("/quality")
    assert 'id="verdict">PASS<' in view.get("/units?serial=MD3").text
    assert "Latest runs: 2. Failed: 1." in view.words("/golden")
    assert view.words("/units?serial=md").count(" MD") == 4
    assert view.get("/reports/MD2").status_code == view.get("/units?serial=%00").status_code == 200

    server.query(database, "UPDATE statuses SET heard_at = now()")
    held = {key[1:]: value for key, value in view.metrics().items() if key[0] == "mmds_station_held"}
    assert held == {("false", "one"): 1, ("false", "two"): 0, ("true", "one"): 0}

    server.query(database, f"REVOKE SELECT ON statuses FROM {database}")
    assert "closed to this user" in view.words()
    assert view.metrics()["mmds_records_up",] == 0


def test_a_station_is_unknown_once_it_is_silent_or_the_database_is(server, database, tmp_path):
    leave(server, database, status(station="one"), status(station="two"))
    server.query(database, "UPDATE statuses SET heard_at = now() - interval '21 s' WHERE station = 'two'")
    with closing(Cable(server.port)) as cable:
        view = View(tmp_path, None, server.address(database, cable.port))
        server.query(database, "UPDATE statuses SET heard_at = now() WHERE station = 'one'")
        assert [word in view.words() for word in ("one In service", "two No answer")] == [True, True]
    page = view.get().text
    assert "In service" not in page
    assert "does not answer" in page
    assert PASSWORD not in page


def test_the_daemon_leaves_its_status(calibrated_folder, server, database, address, tmp_path):
    folder = calibrated_folder()
    rewrite(folder / "station.toml", r"\[store\]", f'[store]\npostgres = "{address}"')
    with simulated_bench(folder, seed=1), daemon(folder):
        eventually(lambda: keys(server, database))
        [left] = left_statuses(address)
        assert View(tmp_path, None, address).metrics()["mmds_station_up", "true", left.station] == 1


@pytest.fixture
def office(tmp_path, address):
    (tmp_path / "station.toml").write_text(f'[store]\npostgres = "{address}"\n')
    return tmp_path


def test_a_unit_that_two_stations_each_took_for_new_counts_once_as_in_stats(
    address, new_store, forward, office
):
    """The failure was first, and is the last to arrive."""
    fill(one := new_store("one"), run("MD1", "FAIL", hours_ago=5, station="one", lot="L1"))
    fill(two := new_store("two"), run("MD1", hours_ago=3, station="two", lot="L1"))
    fill(two, *(run(f"MD{n}", hours_ago=n, station="two") for n in range(6, 9)))
    drained(forward(two, address))
    with served(office) as (view, _), browser_page() as page:
        page.goto(view)
        assert totals(page) == ["4", "100.0 %", "0"]
        drained(forward(one, address))
        expect(page.locator("#retests")).to_have_text("1")
        for key, name, units, share in (("", "", 4, 0.75), ("station", "two", 3, 1), ("lot", "L1", 1, 0)):
            page.goto(f"{view}/?{key}={name}")
            assert totals(page) == [str(units), f"{100 * share:.1f} %", "1"]
            page.goto(f"{view}/quality?{key}={name}")
            assert f"The latest {units} of {units} units" in page.inner_text("#sample")
            options = [f"--{key}", name] if key else []
            stats = json.loads(station("stats", "--data", office, "--line", "--json", *options).stdout)
            assert (stats["units"], stats["first_pass_yield"]) == (units, share)


def test_a_late_run_makes_a_retest_of_one_in_another_hour_at_once(address, new_store, forward, tmp_path):
    fill(one := new_store("one"), run("MD1", "FAIL", hours_ago=20, station="one"))
    fill(two := new_store("two"), *(run(f"MD{n}", hours_ago=2 * n, station="two") for n in range(6)))
    drained(forward(two, address))
    view = View(tmp_path, None, address)
    assert view.totals()["units"] == "6"
    drained(forward(one, address))
    assert view.totals() == {"yield": "83.3 %", "units": "6", "failed": "1", "retests": "1", "unjudged": "0"}


def test_four_stations_and_sixteen_causes_fit_one_screen_with_one_period(address, new_store, forward, office):
    names = [f"line-{n}" for n in range(1, 5)]
    store = new_store("line-1")
    for n, cause in enumerate(list(QUANTITIES)[:16]):
        failed = [point(cause, 1, verdict="FAIL")]
        fill(store, run(f"MD2600{n:04}", "FAIL", station=names[n % 4], measurements=failed))
    drained(forward(store, address))
    facts = {"product": "MD-2033", "lot": "L1", "operator": "OP-7", "tally": Tally(units=77)}
    nests = [nest(name, "done", serial="MD26000001", verdict="FAIL") for name in "AB"]
    with ExitStack() as running:
        for name in names:
            now = status(*nests, station=name, holds=HELD * (name == "line-2"), **facts)
            running.enter_context(closing(StatusPoster(address, name, False, now.model_dump_json)))
        view, _ = running.enter_context(served(office))
        page = running.enter_context(browser_page(viewport=WALL))
        for language in ("en", "zh"):
            page.goto(f"{view}/?period=8h&lang={language}")
            expect(page.locator(".own")).to_contain_text([" 4 · 0.0 %"] * 4)
            assert page.locator(".pareto li").count() == 16
            assert page.evaluate("document.documentElement.scrollHeight") == WALL["height"]
