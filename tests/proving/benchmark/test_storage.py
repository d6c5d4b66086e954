import pytest

from station.proving.benchmark import storage
from tests.records.samples import gain, run

pytestmark = pytest.mark.slow


def test_the_storage_benchmark_measures_one_shift_of_the_store_and_cleans_up(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "RUNS_A_SHIFT", 100)
    monkeypatch.setattr(storage, "_TIMED_RUNS", 5)
    sample = run(measurements=[gain(30, 2500 + step) for step in range(45)])
    rows = storage.measure_storage(tmp_path, sample, sizes=(300,))
    assert [row.what for row in rows[:5]] == [
        "Statistics of 100 runs, 300 stored",
        "Memory to export 300 runs",
        "CSV export of 300 runs",
        "Storing a run, 300 stored",
        "Looking a serial up, 300 stored",
    ]
    run_bytes, days = (float(row.measured.split()[0].replace(",", "")) for row in rows[5:])
    assert 0.99 < run_bytes * 30_000 * days / 24e9 < 1.01
    assert list(tmp_path.iterdir()) == []
