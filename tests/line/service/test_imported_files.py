"""The calibration is that of release db9b5d5, which holds the files' values and no digests."""

import shutil
from pathlib import Path

import pytest

from station.engineering.check.calibration import calibrations
from station.line.service import imported_files
from station.line.service.imported_files import ImportedFiles, changes
from station.line.service.table_reader import read_here
from station.measuring.calibration.file import load_calibration
from station.settings.setup import load_setup
from station.tables import read_loss
from tests.line.floor import change, eventually, unit

ROUTE = "tables/noise-route-A.csv"
CHANGED = "{} has changed since the calibration. Run `station calibrate`, or restore the file."


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).parents[2] / "released/db9b5d5", tmp_path / "data")


def found(folder):
    return [str(each) for each in changes(load_setup(folder), load_calibration(folder, "A"), read_here)]


def save_again(path, change=lambda points: points):
    """As a German spreadsheet would, in another unit and order."""
    curve = read_loss(path)
    points = change(list(zip(curve.mhz, curve.db, strict=True)))
    rows = "".join(f"{mhz / 1e3:.9f};{-db:.6f}\r\n" for mhz, db in reversed(points)).replace(".", ",")
    path.write_text("Frequenz (GHz);S21 (dB)\r\n" + rows, encoding="utf-16")


def one_point_higher(points):
    return [(mhz, db + 0.01 * (at == 100)) for at, (mhz, db) in enumerate(points)]


def test_files_that_are_touched_or_saved_again_have_not_changed(folder):
    (folder / "tables/noise-source.enr").touch()
    save_again(folder / ROUTE)
    assert found(folder) == []


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        (ROUTE, one_point_higher),
        ("tables/input-leakage-A.csv", one_point_higher),
        ("tables/output-leakage-A.csv", lambda points: [*points, (20_000, points[-1][1])]),
    ],
)
def test_a_changed_loss_is_named(folder, name, edit):
    save_again(folder / name, edit)
    assert found(folder) == [CHANGED.format(name)]


def test_the_check_names_every_file_that_has_changed_gone_or_is_unreadable(folder):
    (folder / "tables/noise-source.enr").write_text("0.01 GHz 15.2\n18 GHz 15.2\n")
    (folder / "tables/input-leakage-A.csv").unlink()
    (folder / ROUTE).write_text("")
    misses = [each.text for each in calibrations(load_setup(folder), None) if "tables/" in each.text]
    assert misses[:2] == [
        "tables/input-leakage-A.csv has gone since the calibration. Put it back.",
        CHANGED.format("tables/noise-source.enr"),
    ]
    assert misses[2].startswith(f"{ROUTE} cannot be read")


def test_a_file_under_a_new_name_is_the_same_and_one_that_is_no_longer_named_is_not(folder):
    (folder / ROUTE).rename(folder / "route.csv")
    change(
        folder / "station.toml",
        noise_source={"loss_file": "route.csv"},
        calibration={"input_leakage_file": None},
    )
    [only] = found(folder)
    assert only.startswith("calibration.input_leakage_file has changed")


@pytest.mark.slow
def test_the_daemon_finds_a_change_made_before_it_started_and_reads_the_files_once(folder, monkeypatch):
    save_again(folder / ROUTE, one_point_higher)
    files = ImportedFiles(load_setup(folder), [load_calibration(folder, "A")] * 2)
    files.look()
    monkeypatch.setattr(imported_files, "changes", None)
    files.look()
    assert list(map(str, files.warnings)) == [CHANGED.format(ROUTE)]


def test_a_running_line_warns_until_the_file_is_back_and_goes_on_testing(floor, monkeypatch):
    read = []
    monkeypatch.setattr(imported_files, "LOOK_EVERY_S", 0.02)
    monkeypatch.setattr(imported_files, "read_apart", lambda sources: read.append(1) or read_here(sources))
    assert "tables/" not in floor.start().warnings()
    assert not read  # the digests show that nothing was touched
    path = floor.folder / ROUTE
    before = path.read_bytes()
    save_again(path, one_point_higher)
    eventually(lambda: CHANGED.format(ROUTE) in floor.warnings())
    assert floor.run(unit(1)).verdict == "PASS"
    path.unlink()
    eventually(lambda: f"{ROUTE} has gone" in floor.warnings())
    path.write_bytes(before)
    eventually(lambda: "tables/" not in floor.warnings())
