"""What one run has learnt of its unit. A step finds here what an earlier one read, and nowhere else."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from station.measuring.equipment.ways import Way
from station.measuring.readings.settling import Estimate, LoTrack
from station.measuring.readings.spectrum import Level
from station.settings.plan import NoiseAnalyzerSettings, Receiver
from station.settings.product import ColdStart
from station.standard import formulas
from station.standard.reading import LazyTrace
from station.standard.record import MeasuredCurve
from station.standard.table1 import NOISE_FIGURE


class Closing(NamedTuple):
    db: float
    scatter_db: float
    powered_s: float  # how long the unit had run


class LoReading(NamedTuple):
    at: float
    lo_hz: float
    output: Level


@dataclass(frozen=True)
class Gain:
    terms: dict[str, float]  # the gain shown, and what formula 7 and the unit's warming add
    sigma_db: float
    scatter_db: float  # the share of sigma that differs from one reading to the next
    trace: LazyTrace | None = None

    @property
    def db(self) -> float:
        return formulas.conversion_gain_db(*self.terms.values())


@dataclass(frozen=True)
class NoisePoint:
    figure_db: float
    shown_figure_db: float  # before the losses and the second stage are taken out
    figure_sigma_db: float
    scatter_db: float
    shown_gain_db: float
    loss_db: float  # what formula 7 adds to the gain shown
    trace: LazyTrace | None = None


class ToneSettings(NamedTuple):
    input_dbm: float
    low_input_dbm: float | None
    receiver: Receiver


class GainSweep(NamedTuple):
    """It serves again until a relay moves, after which it would not match its neighbours."""

    settings: ToneSettings
    relay_moves: int
    gains: dict[float, Gain]  # by input frequency


class NoiseAnalyzerSweep(NamedTuple):
    """It gives both gain and noise figure, so it serves the step that asks second too."""

    rfs_hz: tuple[float, ...]
    settings: NoiseAnalyzerSettings
    points: list[NoisePoint]


@dataclass
class Learnt:
    cold: ColdStart
    powered_at: Callable[[], float]
    lo_hz: float  # the product's, until it has been read
    lock_tone: Level | None = None  # the last output that was seen while the lock was awaited
    los_read: dict[float, LoReading] = field(default_factory=dict)  # by input frequency
    cold_gains_db: dict[float, float] = field(default_factory=dict)  # likewise; as read, before it is warm
    gain_sweeps: list[GainSweep] = field(default_factory=list)
    noise_analyzer_sweeps: list[NoiseAnalyzerSweep] = field(default_factory=list)
    noise_curve: MeasuredCurve | None = None  # finer than the points that are judged
    hears_bursts: bool | None = None  # at its input; none until a step has had to know
    gave_output: bool = True  # since the last reading that could not show a wanted tone
    carried_at: int | None = None  # the relays' count of moves when a driven tone last came through
    # What a way carried at each of its closings, by the way and the signal.
    closings: dict[tuple[Way, float | str | None], list[Closing]] = field(default_factory=dict)
    differences: dict[Way, list[Estimate]] = field(default_factory=dict)  # of the gains by two sources
    feedthroughs_db: dict[float, float] = field(default_factory=dict)  # of each band edge's IF
    witnesses: dict[str, float] = field(default_factory=dict)

    @cached_property
    def lo(self) -> LoTrack:
        return LoTrack(self.cold, self.powered_at())

    @property
    def curves(self) -> dict[str, MeasuredCurve]:
        return {NOISE_FIGURE.name: self.noise_curve} if self.noise_curve else {}
