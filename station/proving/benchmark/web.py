"""How quickly the web view answers, from a store that has grown large."""

import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import UTC, datetime, timedelta
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from timeit import repeat
from urllib.parse import urlsplit

from station.proving.benchmark.lots import Row, serial
from station.proving.benchmark.storage import RUNS_A_DAY, fill
from station.proving.processes import child, peak_memory_mb
from station.records.store.schema import FILE_NAME
from station.records.store.store import Store
from station.sim.units import Unit
from station.standard import type_tests
from station.standard.errors import StationFault
from station.standard.record import Record

# A good unit, three with one fault each, and one whose report needs a picture of many points.
UNITS = [
    Unit("MD20000001"),
    Unit("MD20000002", noise_figure=3.2),
    Unit("MD20000003", conversion_gain=19),
    Unit("MD20000004", lo_error=14),
    Unit("MD20000005", noise_figure=4, phase_noise=-74, im3=-44, harmonics=-58, lo_leakage=-42),
]
_GOLDEN = "MD00000001"
_GOLDEN_EVERY = 1000
_LOT = "L1"
_TYPE_TESTS = 20
_REPEATS = 5


def measure_web(folder: Path, samples: Sequence[Record], size: int) -> list[Row]:
    """`samples` are the runs of UNITS. The store is a new one in `folder`, and ends now."""
    folder.mkdir(parents=True)
    fill_until_now(folder / FILE_NAME, samples, size)
    began = time.perf_counter()
    with child(folder, "web", "--port", "0") as view:
        if not (view.stdout and (said := view.stdout.readline().decode().split())):
            raise StationFault("`station web` did not start: {why}", why=(folder / "web.log").read_text())
        address = urlsplit(said[-1]).netloc
        while b'id="counting"' in _get(address, "/"):
            time.sleep(1)
        rows = [Row(f"Starting, and counting {size:,} runs", f"{time.perf_counter() - began:.2f} s")]
        for what, path in pages(samples, size):
            took_s = max(repeat(partial(_get, address, path), number=1, repeat=_REPEATS))
            rows.append(Row(f"{what}, slowest of {_REPEATS}", f"{took_s:.2f} s", "under 1 s", took_s < 1))
        return [*rows, Row("Memory at its peak", f"{peak_memory_mb(view.pid):.0f} MB")]


def fill_until_now(path: Path, samples: Sequence[Record], size: int) -> None:
    good, *failed = samples
    now, span = datetime.now(UTC), timedelta(days=size / RUNS_A_DAY)
    fill(path, good.model_copy(update={"started_at": now - span, "lot": _LOT}), range(size), failed)
    with Store(path) as store:
        for kind, count in (("golden", size // _GOLDEN_EVERY + 1), (type_tests.KIND, _TYPE_TESTS)):
            for number in range(count):
                own = {"id": uuid.uuid4().hex, "started_at": now - span * (1 - number / count)}
                store.finish(good.model_copy(update={"kind": kind, "serial": _GOLDEN, **own}))
        for sample in samples:
            store.finish(sample)


def pages(samples: Sequence[Record], size: int) -> Iterator[tuple[str, str]]:
    yield "Overview of 24 hours", "/"
    yield "Overview of 30 days, in Chinese", "/?period=30d&lang=zh"
    yield "Overview of a lot that fills the store", f"/?lot={_LOT}"
    yield "Capability and charts", "/quality?period=30d"
    yield "The golden unit's history", "/golden"
    yield "Search for a whole serial", f"/units?serial={serial(size // 2)}"
    yield "Search for its last digits", f"/units?serial={serial(size // 2)[-5:]}"
    yield "Search that finds nothing", "/units?serial=nothing"
    for what, name in (
        ("a good unit", samples[0].serial),
        ("a unit with many faults", samples[-1].serial),
        ("the golden unit", _GOLDEN),
    ):
        yield f"Page of {what}", f"/units/{name}"
        yield f"Report of {what}", f"/reports/{name}"
    yield "One plot of a report", f"/plots/{samples[-1].serial}?plot=conversion_gain"
    yield "Metrics", "/metrics"


def _get(address: str, path: str) -> bytes:
    with closing(HTTPConnection(address, timeout=120)) as connection:
        connection.request("GET", path)
        answer = connection.getresponse()
        if answer.status >= 400:
            raise StationFault("The web view answered {path} with {status}.", path=path, status=answer.status)
        return answer.read()
