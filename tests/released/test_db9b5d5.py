"""A data folder that db9b5d5 wrote. README.md says how."""

import json
import shutil
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from station.proving.benchmark.lots import run_lot
from station.proving.benchmark.truth import compare
from station.proving.processes import daemon, simulated_bench
from station.proving.simulated_station import SimulatedStation
from station.settings.folder import rewrite, set_key
from station.settings.setup import load_setup
from station.sim.units import Unit

HERE = Path(__file__).parent
STORED_RUNS = [json.loads(line) for line in (HERE / "db9b5d5-runs.jsonl").read_text().splitlines()]


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(HERE / "db9b5d5", tmp_path / "data")


def station(folder, *arguments):
    command = [sys.executable, "-m", "station", *arguments, "--data", folder]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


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


@pytest.mark.slow
def test_its_runs_are_exported_as_they_were(folder):
    assert [(run["kind"], run["verdict"]) for run in STORED_RUNS] == [
        ("unit", "PASS"),
        ("unit", "FAIL"),
        ("golden", "PASS"),
    ]
    assert_holds(exported(folder), STORED_RUNS)


@pytest.mark.slow
def test_its_statistics_are_as_they_were(folder):
    then = json.loads((HERE / "db9b5d5-stats.json").read_text())
    assert_holds(json.loads(station(folder, "stats", "--json")), then)


@pytest.mark.slow
def test_its_failed_unit_gets_a_report_with_the_stored_value(folder, tmp_path):
    station(folder, "report", "MD26000002", "--lang", "en", "--output", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    worst_db = max(each["value"] for each in STORED_RUNS[1]["measurements"] if each["name"] == "noise_figure")
    assert all(text in page for text in ("MD26000002", "FAIL", f">{worst_db:.1f}"))


@pytest.mark.parametrize(("plan", "instant"), [("screen", False), ("full", True)])
@pytest.mark.slow
def test_it_tests_units_with_its_old_calibration_and_plans(folder, plan, instant):
    calibration, yesterday = folder / "calibration/A.toml", datetime.now(UTC) - timedelta(days=1)
    rewrite(calibration, "made_at = .*", f"made_at = {yesterday:%Y-%m-%d %H:%M:%S}+00:00")
    before = calibration.read_bytes()
    set_key(folder / "station.toml", "instant", str(instant).lower())
    units = [Unit("MD26000003"), Unit("MD26000004", noise_figure=3.2)]
    with simulated_bench(folder, seed=1), daemon(folder) as process:
        good, bad = run_lot(SimulatedStation(load_setup(folder), process), plan, units)
    assert (good.verdict, bad.verdict, bad.failed_quantities) == ("PASS", "FAIL", ["noise_figure"])
    gains = [each for each in compare(units[0], good.measurements) if each.point.name == "conversion_gain"]
    assert gains and all(each.is_covered for each in gains)
    assert calibration.read_bytes() == before

    runs = exported(folder)
    assert_holds(runs[:3], STORED_RUNS)
    # The golden unit fell due overnight, and was held against the values that db9b5d5 stored.
    assert [(run["kind"], run["verdict"]) for run in runs[3:]] == [
        ("golden", "PASS"),
        ("unit", "PASS"),
        ("unit", "FAIL"),
    ]
