"""The package in examples/, installed by pip into a folder of its own, and used as a factory would use it."""

import csv
import io
import json
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from openpyxl import load_workbook

import station.plugins
from station.measuring.calibration.file import load_calibration, save_calibration
from tests.line.floor import change

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/station-example"
GAINS_DB = {"MD99000001": 30, "MD99000002": 23, "MD99000003": 28}
STEP = '\n[[steps]]\nmethod = "if_level"\nrf_mhz = [2600]\n'


def python(*arguments, site=None, check=True):
    """The plug-in is installed only for a process that is given its `site`."""
    path = os.pathsep.join(map(str, filter(None, (ROOT, site))))
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert not (check and done.returncode), done.stdout + done.stderr
    return done


def command(*arguments, **options):
    return python("-m", "station", *arguments, **options).stdout


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    target = tmp_path_factory.mktemp("site")
    offline = ["--no-build-isolation", "--no-index"] if find_spec("hatchling") else []
    python("-m", "pip", "install", "--no-deps", *offline, "--target", target, EXAMPLE)
    return target


@pytest.fixture(scope="module")
def lot(site, calibrated_folder):
    """The folder and the records of a lot on a bench that has the example's generator and its measurement."""
    folder = calibrated_folder()
    save_calibration(folder, load_calibration(folder, "A").model_copy(update={"golden": {}}))
    for name in ("screen", "full", "golden"):
        with (folder / f"plans/{name}.toml").open("a") as plan:
            plan.write(STEP)
    text = (folder / "station.toml").read_text()
    table = "[instruments.generator_1]\n"
    (folder / "station.toml").write_text(text.replace(table, f'{table}driver = "example-sg"\n') + "\n")
    change(folder / "station.toml", line={"golden_every_units": 2})
    change(
        folder / "products/md-2033.toml", limits={"if_level": {"low": -19}}, golden_tolerances={"if_level": 1}
    )
    (folder / "lot.csv").write_text(
        "serial,conversion_gain\n" + "".join(f"{a},{b}\n" for a, b in GAINS_DB.items())
    )
    output = command(
        "demo", "--headless", "--instant", "--data", folder, "--units", folder / "lot.csv", site=site
    )
    return folder, [json.loads(line) for line in output.splitlines()]


def level(record):
    [point] = [each for each in record["measurements"] if each["name"] == "if_level"]
    return point


def test_its_own_tests_pass(site, tmp_path, monkeypatch):
    """Other packages' pytest plug-ins take seconds to load."""
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    done = python(
        "-m", "pytest", "-p", "no:cacheprovider", "--basetemp", tmp_path, EXAMPLE / "tests", site=site
    )
    assert "20 passed" in done.stdout


def test_its_driver_is_listed_only_where_it_is_installed(site):
    assert re.search(r"^example-sg +generator +station-example 1.0", command("drivers", site=site), re.M)
    assert "example" not in command("drivers")


def test_its_measurement_judges_the_lot(lot):
    units = [record for record in lot[1] if record["kind"] == "unit"]
    assert [record["verdict"] for record in units] == ["PASS", "FAIL", "PASS"]
    for record in units:
        point = level(record)
        assert point["value"] == pytest.approx(GAINS_DB[record["serial"]] - 45, abs=point["uncertainty"])
        assert point["low"] == -19
        assert record["plugins"] == {"example-sg": "station-example 1.0", "if_level": "station-example 1.0"}


def test_the_golden_unit_is_held_to_its_stored_level(lot):
    [golden] = [record for record in lot[1] if record["kind"] == "golden"]
    point = level(golden)
    assert (golden["verdict"], point["high"] - point["low"]) == ("PASS", pytest.approx(2))


def test_every_export_holds_it_without_the_plugin(lot, tmp_path):
    folder, records = lot
    values = [level(record)["value"] for record in records]

    def export(*options):
        return command("export", "--data", folder, "--format", *options)

    assert [json.loads(line) for line in export("jsonl").splitlines()] == records
    assert [float(row["if_level (dBm)"]) for row in csv.DictReader(io.StringIO(export("csv")))] == values
    points = csv.DictReader(io.StringIO(export("csv", "--points")))
    assert [float(row["value"]) for row in points if row["name"] == "if_level"] == values
    export("xlsx", "--output", tmp_path / "runs.xlsx")
    assert ("if_level (dBm)", *values) in zip(
        *load_workbook(tmp_path / "runs.xlsx")["Runs"].values, strict=True
    )
    export("openhtf", "--output", tmp_path / "htf")
    [failed] = (tmp_path / "htf").glob("MD99000002.*")
    outcomes = {phase["name"]: phase["outcome"] for phase in json.loads(failed.read_text())["phases"]}
    assert outcomes["if_level"] == "FAIL"


def test_it_is_counted_without_the_plugin(lot, tmp_path):
    stats = json.loads(command("stats", "--data", lot[0], "--json"))
    [summary] = [each for each in stats["quantities"] if each["name"] == "if_level"]
    assert (stats["passed_first"], stats["pareto"]) == (2, [{"name": "if_level", "units": 1}])
    assert (summary["unit"], summary["count"], summary["mean"]) == ("dBm", 3, pytest.approx(-18, abs=0.5))
    command("lot-report", "--data", lot[0], "--lang", "zh", "--output", tmp_path / "lot.html")
    assert "中频电平 *" in (tmp_path / "lot.html").read_text()


@pytest.mark.parametrize(("language", "title"), [("en", "IF level"), ("zh", "中频电平")])
def test_the_report_keeps_it_apart_from_table_1_without_the_plugin(lot, tmp_path, language, title):
    command("report", "MD99000002", "--data", lot[0], "--lang", language, "--output", tmp_path / "unit.html")
    tables = dict(re.findall(r'<table id="(\w+)"(.*?)</table>', (tmp_path / "unit.html").read_text(), re.S))
    assert title in tables["own"] and "✗" in tables["own"]
    assert title not in tables["table1"] and "✗" not in tables["table1"]


def test_the_station_does_not_run_its_plans_without_the_plugin(lot):
    done = python("-m", "station", "run", "--data", lot[0], check=False)
    assert done.returncode and "if_level" in done.stderr and "install the plug-in" in done.stderr


def test_the_contract_needs_no_test_runner():
    python("-c", "import sys, station.plugins.testing; assert 'pytest' not in sys.modules")


def test_the_manual_names_all_that_a_plugin_may_import_and_shows_the_examples_own_code():
    page = (ROOT / "docs/contributing/extending.md").read_text()
    assert [name for name in station.plugins.__all__ if f"`{name}" not in page] == []
    code = "".join(
        path.read_text() for path in [*EXAMPLE.rglob("*.py"), ROOT / "tests/instruments/test_gpib.py"]
    )
    for block in re.findall(r"```python\n(.*?)```", page, re.S):
        assert block in code
