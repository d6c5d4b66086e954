"""An analyzer's list of zero-span points. Its trigger output pulses whenever a point has been measured."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from station.sim.instruments.analyzer import Analyzer
from station.sim.instruments.front_end import FrontEnd
from station.sim.instruments.instrument import Floats
from station.sim.instruments.receiver import Trace
from station.sim.instruments.scpi import ScpiError
from station.sim.instruments.sweep import Detector, Scale, Sweep
from station.sim.instruments.timing import OPEN_ENDED
from station.sim.instruments.tuning import ELECTRONIC_S, INPUT_S

POINT_S = 0.003


class Entry(NamedTuple):
    frequency_hz: float
    attenuation_db: float
    electronic_db: float | None
    rbw_hz: float
    vbw_hz: float
    time_s: float
    detectors: tuple[tuple[Detector, Scale], ...]  # each gives a result


@dataclass
class Listing:
    entries: list[Entry]
    external: bool  # each point waits for a trigger
    delay_s: float
    taken: list[list[Trace]] = field(default_factory=list)
    ready_at: float | None = None  # for the next point's trigger; none while it measures
    end: float = math.inf


class ListAnalyzer(Analyzer):
    _listing: Listing | None = None

    def changed(self, time_s: float = 0) -> None:
        if self._listing and self.now < self._listing.end:
            self._listing = None
        super().changed(time_s)

    def preset(self) -> None:
        self._listing = None
        super().preset()

    def start_list(self, entries: list[Entry], external: bool, delay_s: float) -> None:
        if self._listing and self.now < self._listing.end:
            raise ScpiError(-213)
        for entry in entries:
            self.require_reach(self._front_end_of(entry), entry.frequency_hz)
        self.leave_sweeping()
        listing = self._listing = Listing(entries, external, delay_s)
        self.done_at = OPEN_ENDED
        self._retune(listing, self.stall(1, max(self.now, self.settled_at)))

    def list_dbm(self) -> Floats:
        if not self._listing or self.now < self._listing.end:
            raise ScpiError(-230)
        return self.readings([trace.levels_dbm[0] for traces in self._listing.taken for trace in traces])

    def triggered(self, source: str, at: float) -> bool:
        """One that comes while it retunes is kept, and one that comes while it measures is lost."""
        listing = self._listing
        if not (listing and listing.external and listing.ready_at is not None):
            return False
        self._measure(listing, max(at, listing.ready_at))
        return True

    def hear(self) -> None:
        super().hear()
        for trace in self._listing.taken[-1] if self._listing and self._listing.taken else ():
            self.retake(trace, time.monotonic())

    def _front_end_of(self, entry: Entry) -> FrontEnd:
        return replace(self.front_end, attenuation_db=entry.attenuation_db, electronic_db=entry.electronic_db)

    def _retune(self, listing: Listing, at: float) -> None:
        front_end, time_s = (
            self._front_end_of(listing.entries[len(listing.taken)]),
            self.figure("list point", POINT_S),
        )
        if front_end.electronic_db != self.switched.electronic_db:
            time_s += self.settling_s(ELECTRONIC_S)
        if self.switch_to(front_end):
            time_s += self.settling_s(INPUT_S)
        self.guard_input()
        listing.ready_at = self.after(time_s, at)
        if not listing.external:
            self._measure(listing, listing.ready_at)

    def _measure(self, listing: Listing, at: float) -> None:
        listing.ready_at, start = None, self.after(listing.delay_s, at)
        self._then(listing, start, partial(self._listen, listing, start))

    def _listen(self, listing: Listing, start: float) -> None:
        entry, signal, air_time = listing.entries[len(listing.taken)], self.arriving(), self.air_time(start)
        end, pace = self.after(entry.time_s, start), replace(self.pace, retrace_s=0.0)
        listing.taken.append([])
        for detector, scale in entry.detectors:
            tuning = entry.frequency_hz, 0.0, entry.rbw_hz, entry.vbw_hz
            sweep = Sweep(*tuning, 1, entry.time_s, False, detector, scale, scale, 1, pace)
            trace = Trace(sweep, self.switched, np.zeros(1), start, end, air_time)
            self.take(trace, signal)
            listing.taken[-1].append(trace)
        self._then(listing, end, partial(self._next, listing, end))

    def _next(self, listing: Listing, at: float) -> None:
        for trace in listing.taken[-1]:
            self.report(trace.overloaded, trace.clipped)
        if len(listing.taken) < len(listing.entries):
            self._retune(listing, at)
        else:
            listing.end, self.stale = at, False
            self.complete(at)
        self.pulse(at)

    def _then(self, listing: Listing, when: float, event: Callable[[], None]) -> None:
        self.clock.at(when, lambda: event() if listing is self._listing else None)
