"""The kind of simulated bench that a benchmark runs on, and many of them at work side by side."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from station.proving.benchmark.lots import Lot, Row, progress_bar
from station.proving.benchmark.points import write_points
from station.proving.simulated_station import SimulatedStation, configured, running
from station.settings.folder import rewrite, set_key
from station.signals import ending_on_signals, leave_signals_to_parent
from station.sim.model import REFERENCE, Model
from station.standard.errors import StationError

LOS_MHZ = (2033, 2278)
# A bench that waits needs about a fifth of a core. With more, runs would slow, and the units be warmer.
_WAITING_BENCHES_A_CORE = 5


@dataclass(frozen=True)
class Benches:
    model: Model = REFERENCE
    fixture: str = "one-nest"
    jobs: int | None = None
    points_file: Path | None = None
    analyzer: str | None = None  # the driver, whose family the simulated analyzer then imitates
    never_waits: bool = False
    holds_on_failures: bool = True

    @property
    def instant(self) -> bool:
        """Cold units, bursts of interference and a slow supply meter can be simulated only in real time."""
        return self.never_waits or not any(map(self.model.has, ("cold", "room", "instruments")))

    def row(self, seeds: Sequence[int]) -> Row:
        return Row("Benches", f"{len(seeds)}, seeds {seeds[0]} to {seeds[-1]}, {self.fixture}")

    @contextmanager
    def started(
        self, folder: Path, seed: int, instant: bool, lo_mhz: float = LOS_MHZ[0]
    ) -> Iterator[SimulatedStation]:
        configured(folder, self.fixture, self.model.name, self.model.moved_by)
        set_key(folder / "products/md-2033.toml", "lo_mhz", str(lo_mhz))
        if self.analyzer:
            rewrite(
                folder / "station.toml", r"\[instruments\.analyzer\]", rf'\g<0>\ndriver = "{self.analyzer}"'
            )
        if not self.holds_on_failures:
            set_key(folder / "station.toml", "failures_in_a_row", "0")
        with running(folder, seed, instant) as simulated:
            yield simulated

    def side_by_side(
        self,
        part: str,
        work: Callable[[SimulatedStation, Lot], None],
        folder: Path,
        seeds: Sequence[int],
        los_mhz: Sequence[float] = LOS_MHZ,
    ) -> list[Lot]:
        """A process, a bench and a calibration for each seed. The seed also picks the product's LO."""
        cores = len(os.sched_getaffinity(0))
        jobs = self.jobs or cores * (1 if self.instant else _WAITING_BENCHES_A_CORE)
        lots = []
        with (
            multiprocessing.get_context("fork").Pool(min(jobs, len(seeds)), leave_signals_to_parent) as pool,
            progress_bar(f"{part} on {len(seeds)} benches", len(seeds)) as advance,
        ):
            for lot in pool.imap(partial(self._on_one, work, folder, los_mhz), seeds):
                if self.points_file:
                    write_points(
                        self.points_file, lot, part=part, bench=str(self.model), fixture=self.fixture
                    )
                lots.append(lot)
                advance()
        return lots

    def _on_one(
        self, work: Callable[[SimulatedStation, Lot], None], folder: Path, los_mhz: Sequence[float], seed: int
    ) -> Lot:
        """A bench that stops early is reported in its lot, and the others carry on."""
        lot = Lot(seed, los_mhz[(seed - 1) % len(los_mhz)])
        try:
            with (
                ending_on_signals(),
                self.started(folder / str(seed), seed, self.instant, lot.lo_mhz) as simulated,
            ):
                work(simulated, lot)
        except StationError as error:
            lot.error = str(error)
        return lot
