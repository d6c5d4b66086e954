import mmap
import os
import re
import subprocess
import sys

import pytest
import typer

from station.cli.soak import soak
from station.proving.figures.pages import QUOTED, quoted
from station.proving.soak import outages, report
from station.proving.soak.finding import Finding
from station.proving.soak.monitoring import Usage, first_and_last, usage_of
from station.proving.soak.truth import outcome
from station.proving.soak.unattended import run_unattended
from station.settings.files import load_toml
from station.settings.product import Product
from station.settings.shipped import SHIPPED
from station.sim.units import Unit
from station.standard.record import Measurement
from tests.client.fake_daemon import record
from tests.line.floor import change, prepare_bench


def test_a_short_soak_meets_every_target(calibrated_folder):
    options = ["--kills", "3", "--units", "6", "--faults", "0.4", "--data", calibrated_folder()]
    done = subprocess.run([sys.executable, "-m", "station", "soak", *options], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    for row in (
        r"faults injected +\| [1-9]",
        r"Kills +\| 3 ",
        r"screen: memory, MB +\| [1-9]",
        r"false PASS.*\| 0 +\| at most 0 +\|",
    ):
        assert re.search(row, done.stdout)
    assert quoted(done.stdout, QUOTED["soak"] + QUOTED["kills"])


def test_the_handlers_trial_cuts_each_part_off_and_meets_every_target(calibrated_folder, monkeypatch):
    monkeypatch.setattr(outages, "_DOWN_S", (0.1, 0.2))
    monkeypatch.setattr(outages, "_AT_ONCE", 1)
    prepare_bench(folder := calibrated_folder())
    change(folder / "station.toml", instant=False)
    seed = 9  # its MES refuses and its printer falls silent; a silent MES is waited for ten seconds
    found = run_unattended(folder, 6, "modbus", 0, seed, lambda: None)
    assert [each.what for each in found if each.is_miss] == []
    assert [each.figure for each in found if "outages" in each.what] == [1] * 4


def test_a_miss_is_marked_and_sets_the_exit_code(monkeypatch, capsys):
    monkeypatch.setattr(report, "_prepared", lambda folder, *_: folder)
    monkeypatch.setattr(report, "endure", lambda *_: [Finding("false PASS", 1, 0)])
    with pytest.raises(typer.Exit) as ended:
        soak(kills=0)
    assert ended.value.exit_code == 1 and "MISS" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("true_db", "verdict", "expected"),
    [
        (1.7, "PASS", "right"),
        (3.0, "FAIL", "right"),
        (2.7, "PASS", "false pass"),
        (2.3, "FAIL", "false fail"),
        (2.6, "PASS", "near pass"),
        (2.4, "FAIL", "near fail"),
        (1.7, "ERROR", "unjudged"),
    ],
)
def test_a_verdict_is_held_against_the_truth_and_the_limit_of_table_1(true_db, verdict, expected):
    product = load_toml(SHIPPED / "config/products/md-2033.toml", Product)
    point = Measurement(
        row=7,
        name="noise_figure",
        unit="dB",
        uncertainty=0.15,
        verdict="FAIL" if verdict == "FAIL" else "PASS",
    )
    run = record(verdict=verdict, measurements=[point])
    assert outcome(run, Unit("MD26000001", noise_figure=true_db), product) == expected


def test_memory_is_what_the_process_holds_and_not_the_files_that_it_maps(tmp_path):
    size = 40 * 2**20
    (tmp_path / "library").write_bytes(bytes(size))
    before = usage_of(os.getpid()).memory_mb
    with (tmp_path / "library").open("r+b") as file, mmap.mmap(file.fileno(), size) as mapped:
        assert mapped.find(b"x") == -1
        with mmap.mmap(-1, size, mmap.MAP_PRIVATE) as own:
            own.write(mapped)
            assert usage_of(os.getpid()).memory_mb - before == pytest.approx(40, abs=10)


def test_a_leak_shows_as_growth_and_a_passing_peak_does_not():
    samples = [Usage(50 + number / 10, 99 if number == 95 else 20) for number in range(100)]
    first, last = first_and_last(samples)
    assert (last.memory_mb - first.memory_mb, last.open_files) == (pytest.approx(9), 20)
