"""The data folders that earlier releases wrote. README.md says how."""

import json
import shutil
from pathlib import Path

import pytest

from station.line.supervisors import Supervisors
from station.proving.benchmark.lots import run_lot
from station.proving.benchmark.truth import compare
from station.proving.handler.handler import Handler
from station.proving.links import handler_table
from station.proving.operators import Operators
from station.proving.processes import daemon, simulated_bench
from station.proving.simulated_station import SimulatedStation
from station.settings.folder import rewrite, set_key
from station.settings.setup import load_setup
from station.sim.mes import SimulatedMes
from station.sim.printer import SimulatedPrinter
from station.sim.units import Unit
from tests.records.server import eventually
from tests.support import command

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
RUNS = {
    "db9b5d5": [("unit", "PASS"), ("unit", "FAIL"), ("golden", "PASS")],
    "fb452e4": [("unit", "PASS"), ("unit", "FAIL"), ("golden", "PASS"), ("unit", "PASS")],
}
GOLDEN, GOOD, BAD = Unit("MD00000000"), Unit("MD26000011"), Unit("MD26000012", noise_figure=3.2)

with_links = pytest.mark.parametrize("release", ["fb452e4"])


@pytest.fixture(params=RUNS)
def release(request):
    return request.param


@pytest.fixture
def folder(release, tmp_path):
    return shutil.copytree(HERE / release, tmp_path / "data")


@pytest.fixture
def stored_runs(release):
    return [json.loads(line) for line in (HERE / f"{release}-runs.jsonl").read_text().splitlines()]


def station(folder, *arguments):
    return command(*arguments, "--data", folder, text=True, check=True).stdout


def exported(folder):
    return [json.loads(line) for line in station(folder, "export", "--format", "jsonl").splitlines()]


def assert_holds(now, then):
    """A later release may add keys, and change none."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value)
    elif isinstance(then, list):
        for one, other in zip(now, then, strict=True):
            assert_holds(one, other)
    else:
        assert now == (pytest.approx(then, rel=1e-12) if isinstance(then, float) else then)


def kinds_and_verdicts(runs):
    return [(run["kind"], run["verdict"]) for run in runs]


def screened(folder, plan, by=Operators, until=lambda: True):
    """The golden unit, a good unit and a bad one, however long ago the folder was written."""
    set_key(folder / "station.toml", "valid_days", "36500")
    set_key(folder / "station.toml", "golden_every_h", "0")
    with simulated_bench(folder, seed=1), daemon(folder) as process:
        runs = run_lot(SimulatedStation(load_setup(folder), process), plan, [GOLDEN, GOOD, BAD], by=by)
        eventually(until)
    return runs


def test_its_runs_are_exported_as_they_were(release, folder, stored_runs):
    assert kinds_and_verdicts(stored_runs) == RUNS[release]
    assert_holds(exported(folder), stored_runs)


def test_its_statistics_are_as_they_were(release, folder):
    then = json.loads((HERE / f"{release}-stats.json").read_text())
    assert_holds(json.loads(station(folder, "stats", "--json")), then)


def test_its_failed_unit_gets_a_report_with_the_stored_value(folder, stored_runs, tmp_path):
    station(folder, "report", "MD26000002", "--lang", "en", "--output", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    worst_db = max(each["value"] for each in stored_runs[1]["measurements"] if each["name"] == "noise_figure")
    assert all(text in page for text in ("MD26000002", "FAIL", f">{worst_db:.1f}"))


@pytest.mark.parametrize("plan", ["screen", "full"])
def test_it_tests_units_with_its_old_calibration_and_plans(folder, stored_runs, plan):
    calibration = (folder / "calibration/A.toml").read_bytes()
    set_key(folder / "station.toml", "instant", "true")
    rewrite(folder / "station.toml", r"\[mes\](?s:.*)", "")  # the links, which come last
    good, bad = screened(folder, plan)
    assert (good.verdict, bad.verdict, bad.failed_quantities) == ("PASS", "FAIL", ["noise_figure"])
    gains = [each for each in compare(GOOD, good.measurements) if each.point.name == "conversion_gain"]
    assert gains and all(each.is_covered for each in gains)
    assert (folder / "calibration/A.toml").read_bytes() == calibration

    runs = exported(folder)
    assert_holds(runs[:-3], stored_runs)
    # The golden unit was held against the values that the release stored.
    assert kinds_and_verdicts(runs[-3:]) == [("golden", "PASS"), ("unit", "PASS"), ("unit", "FAIL")]


@with_links
def test_its_links_and_its_mirror_go_on_where_they_were(folder, stored_runs):
    settings = folder / "station.toml"
    with SimulatedMes() as mes, SimulatedPrinter() as printer:
        ports = {21080: mes.port, 21100: printer.port, 21502: handler_table("modbus")["port"]}
        for then, now in ports.items():
            rewrite(settings, rf"(.*[: ]){then}\b", rf"\g<1>{now}")
        screened(folder, "screen", by=Handler, until=lambda: len(mes.results) >= 3 and printer.labels)
    runs = exported(folder)
    assert list(mes.results) == [run["id"] for run in runs[len(stored_runs) :]]
    assert [GOOD.serial in str(label) for label in printer.labels] == [True]
    (folder / "results.sqlite").unlink()
    assert "Runs lost: 0." in station(folder, "salvage")
    assert exported(folder) == runs


@with_links
def test_its_mirror_alone_gives_every_run(folder, stored_runs, tmp_path):
    (tmp_path / "office").mkdir()
    station(tmp_path / "office", "salvage", "--from", folder / "mirror/station-1")
    assert_holds(exported(tmp_path / "office"), stored_runs)


@with_links
def test_its_supervisor_keeps_the_secret(folder):
    assert Supervisors(folder).verify("lead", "released secret")


def test_it_is_backed_up_into_its_default_folder_and_restored_on_a_new_card(folder, stored_runs, tmp_path):
    station(folder, "backup")
    [backup] = (folder / "backups").iterdir()
    station(tmp_path / "new", "restore", backup)
    assert_holds(exported(tmp_path / "new"), stored_runs)
