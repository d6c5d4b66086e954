"""One folder, used in turn with the real bench and the simulated one."""

from contextlib import closing, contextmanager
from datetime import UTC, datetime

import pytest

from station.line.storage.store_writer import StoreWriter
from station.measuring.calibration.file import load_calibration
from station.records.store.store import Store
from station.settings.setup import load_setup
from tests.line.floor import change
from tests.records.samples import run


@pytest.fixture
def folder(calibrated_folder):
    return calibrated_folder()


@contextmanager
def writer(folder, simulated, *runs):
    change(folder / "station.toml", simulated=simulated, instant=False, line={"golden_every_units": 2})
    calibrations = {"A": load_calibration(folder, "A")}
    with (
        Store(folder / "results.sqlite") as store,
        closing(StoreWriter(load_setup(folder), store, calibrations, lambda _: None)) as made,
    ):
        for kind, verdict in runs:
            made.finish(run("MD1", verdict, kind=kind, simulated=simulated, started_at=datetime.now(UTC)), {})
        yield made


def holds(folder, simulated, *runs):
    with writer(folder, simulated, *runs) as made:
        return " ".join(str(hold.words) for hold in made.nest_holds())


def test_neither_a_simulated_golden_run_nor_an_approval_there_clears_a_real_hold(folder):
    assert "golden unit failed" in holds(folder, False, ("golden", "FAIL"))
    with writer(folder, True, ("golden", "FAIL")) as practice:
        practice.clear_nest_holds("supervisor")
    assert holds(folder, True) == holds(folder, True, ("golden", "PASS")) == ""
    assert "golden unit failed" in holds(folder, False)


def test_simulated_runs_neither_hold_a_real_line_nor_bring_its_checks_nearer(folder):
    assert "is due" in holds(folder, True, ("unit", "PASS"), ("unit", "PASS"))
    assert "golden unit failed" in holds(folder, True, ("golden", "FAIL"))
    with writer(folder, False) as real:
        assert (real.nest_holds(), real.since_full) == ([], 0)
    with writer(folder, True) as practice:
        assert (len(practice.nest_holds()), practice.since_full) == (1, 2)
