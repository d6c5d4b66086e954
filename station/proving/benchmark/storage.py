"""How the store behaves as it grows."""

import random
import resource
import statistics
import subprocess
import tempfile
import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from datetime import datetime, timedelta
from pathlib import Path

from station.proving.benchmark.lots import Row, serial
from station.proving.processes import command_line, peak_memory_mb
from station.records.store.database import connect, plain_faults
from station.records.store.links import add_link, record_digest, row_digest
from station.records.store.reader import Filter, open_reader
from station.records.store.rows import insert_run, pack, run_row, stamp
from station.records.store.schema import FILE_NAME
from station.records.store.size_limit import within_size_limit
from station.records.store.store import Store
from station.standard.errors import StationFault
from station.standard.record import Record
from station.standard.rounding import rounded

RUNS_A_DAY = 30_000
RUNS_A_SHIFT = 10_000
CARD_BYTES = 24e9  # of a 32 GB card; the rest is the system's
RUN_BYTES = 10_000
_TIMED_RUNS = 200
_VARIANTS = 250


def measure_storage(folder: Path, sample: Record, sizes: Sequence[int]) -> list[Row]:
    """The stores, of runs like `sample`, are temporary ones in `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    sample = sample.model_copy(update={"kind": "unit", "attempt": 1})
    rows = []
    with tempfile.TemporaryDirectory(prefix="storage-", dir=folder) as scratch:
        full = Path(scratch)
        stored = 0
        for size in sorted(sizes):
            fill(full / FILE_NAME, sample, range(stored, size))
            stored = max(stored, size)
            run_bytes = (full / FILE_NAME).stat().st_size / stored
            rows += [_shift_statistics(full, sample, stored), _export_memory(full, sample, stored)]
            rows += [_csv_rate(full, stored), *_costs(full, sample, stored)]
            stored += _TIMED_RUNS
    days = CARD_BYTES / run_bytes / RUNS_A_DAY
    return [
        *rows,
        Row(
            f"Bytes a run of {len(sample.measurements)} points takes",
            f"{run_bytes:,.0f}",
            f"under {RUN_BYTES:,}",
            run_bytes < RUN_BYTES,
        ),
        Row(f"A 32 GB card ({CARD_BYTES / 1e9:g} GB free) at {RUNS_A_DAY:,} runs a day", f"{days:,.0f} days"),
    ]


def _identity(sample: Record, number: int) -> dict[str, object]:
    return {"id": uuid.uuid4().hex, "serial": serial(number), "started_at": _start(sample, number)}


def _start(sample: Record, number: int) -> datetime:
    return sample.started_at + timedelta(days=number / RUNS_A_DAY)


def fill(path: Path, sample: Record, numbers: range, odd_ones: Sequence[Record] = ()) -> None:
    """One transaction. Each run has a row of its own, and shares its compressed record with others."""
    Store(path).close()
    scatter = random.Random(0)
    variants = [_scattered(sample, scatter) for _ in range(min(_VARIANTS, len(numbers)))]
    packed = [(run_row(variant), pack(variant)) for variant in (*variants, *odd_ones)]
    with plain_faults(path), closing(connect(path, "mode=rw")) as connection:
        connection.execute("PRAGMA journal_mode = OFF")  # a log would write it all twice
        connection.execute("BEGIN")
        for number in numbers:
            row, body = scatter.choice(packed)
            own = {**_identity(sample, number), "started_at": stamp(_start(sample, number))}
            seq = insert_run(connection, row | own, body)
            add_link(connection, str(own["id"]), row_digest(seq, row | own) + record_digest(body))
        connection.execute("COMMIT")
    Store(path).close()


def _scattered(sample: Record, scatter: random.Random) -> Record:
    points = [
        point.model_copy(update={"value": point.value and point.value * scatter.gauss(1, 0.002)})
        for point in sample.measurements
    ]
    return within_size_limit(rounded(sample.model_copy(update={"measurements": points})))


def _costs(folder: Path, sample: Record, size: int) -> list[Row]:
    """The two stores take turns, so that the machine's other work falls on both alike."""
    pick = random.Random(size)
    storing: tuple[list[float], list[float]] = [], []
    looking: tuple[list[float], list[float]] = [], []
    with (
        tempfile.TemporaryDirectory(dir=folder) as other,
        Store(Path(other, FILE_NAME)) as empty,
        Store(folder / FILE_NAME) as full,
    ):
        for number in range(size, size + _TIMED_RUNS):
            record = sample.model_copy(update=_identity(sample, number))
            for side, (store, oldest) in enumerate([(empty, size), (full, 0)]):
                storing[side].append(_seconds(store.begin, record) + _seconds(store.finish, record))
                looking[side].append(_seconds(store.history, serial(pick.randint(oldest, number))))
    return [
        _against_empty(f"Storing a run, {size:,} stored", *storing),
        _against_empty(f"Looking a serial up, {size:,} stored", *looking),
    ]


def _seconds(action: Callable[..., object], argument: object) -> float:
    began = time.perf_counter()
    action(argument)
    return time.perf_counter() - began


def _against_empty(what: str, empty_s: list[float], full_s: list[float]) -> Row:
    empty, full = statistics.median(empty_s), statistics.median(full_s)
    return Row(
        what, f"{full * 1e3:.3g} ms, {full / empty:.2f} x an empty store's", "at most 2 x", full <= 2 * empty
    )


def _shift_statistics(folder: Path, sample: Record, size: int) -> Row:
    from station.reports.statistics import summarize

    shift = Filter(since=_start(sample, max(0, size - RUNS_A_SHIFT)))
    began = time.perf_counter()
    with open_reader(folder) as reader:
        summary = summarize(reader.digests(shift))
    elapsed_s = time.perf_counter() - began
    return Row(
        f"Statistics of {summary.runs:,} runs, {size:,} stored",
        f"{elapsed_s:.2f} s",
        "under 1 s",
        elapsed_s < 1,
    )


def _export_memory(folder: Path, sample: Record, size: int) -> Row:
    tenth = size // 10
    part_mb = _export_peak_mb(folder, "--until", stamp(_start(sample, tenth)))
    whole_mb = _export_peak_mb(folder)
    measured = f"{whole_mb:.0f} MB ({part_mb:.0f} MB for {tenth:,})"
    return Row(f"Memory to export {size:,} runs", measured, "level", whole_mb <= 1.1 * part_mb)


def _csv_rate(folder: Path, size: int) -> Row:
    """By CPU time, so that the machine's other work does not count. The command's start is in it."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    export = subprocess.run(command_line(folder, "export", "--format", "csv"), stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if export.returncode:
        raise StationFault("The time that `station export` takes could not be measured.")
    used_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Row(f"CSV export of {size:,} runs", f"{used_s:.1f} s of CPU, {size / used_s:,.0f} runs a second")


def _export_peak_mb(folder: Path, *filters: str) -> float:
    """Read from /proc while it runs, since a child's `ru_maxrss` starts from its parent's."""
    most_mb = 0.0
    with subprocess.Popen(command_line(folder, "export", *filters), stdout=subprocess.PIPE) as export:
        while export.stdout and export.stdout.read(2**14):
            with suppress(OSError):
                most_mb = max(most_mb, peak_memory_mb(export.pid))
    if export.returncode or not most_mb:
        raise StationFault("The memory that `station export` takes could not be measured.")
    return most_mb
