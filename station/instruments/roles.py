"""What the bench asks of each kind of instrument. Every failure is an `InstrumentFault`.

`load`, `start`, `stop` and `prepare` return without waiting, so that several instruments settle at once.
Every fault but `Overload` closes the instrument for good: connect again.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from station.standard.errors import StationFault

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


class InstrumentFault(StationFault):
    """An instrument is absent, complained, or gave something that is not a reading."""


class Overload(InstrumentFault):
    """The analyzer was overdriven. Its link is sound: more attenuation may cure it."""


@dataclass(frozen=True)
class Identity:
    maker: str
    model: str
    serial: str
    firmware: str


@dataclass(frozen=True)
class GeneratorSheet:
    """A family's data-sheet figures. In every sheet an error is a limit (±), unless it says otherwise."""

    vswr: float = 1.6
    linearity_db: float = 0.03  # of a change of level, at one frequency


@dataclass(frozen=True)
class AnalyzerSheet:
    vswr: float = 1.35  # behind 10 dB or more
    bare_vswr: float = 1.7  # at 0 dB
    attenuator_db: float = 0.2  # of a change of attenuation
    bandwidth_db: float = 0.1  # of a change of RBW
    linearity_db: float = 0.03  # of a change of level, well below compression
    response_db: float = 0.35  # over frequency
    drift_db: float = 0.25  # between calibrations
    toi_dbm: float = 14.0
    shi_dbm: float = 43.0
    phase_noise_dbc_hz: float = -102.0  # at 10 kHz
    fft_window: float = 1.85  # in units of 1 / RBW: a Gaussian window, cut off at 3.5 sigma either side
    sweep_factor: float = 2.5  # a sweep spends so many times 1 / RBW in each RBW, as a Gaussian filter needs
    rbws_hz: tuple[float, ...] = ()  # its filters, if they are few
    points: int | None = None  # of each trace, if that cannot be set

    def filter_hz(self, rbw_hz: float) -> float:
        """The RBW that it gives for this one."""
        return nearest(self.rbws_hz, rbw_hz) if self.rbws_hz else rbw_hz


def nearest(steps: Sequence[float], value: float) -> float:
    return min(steps, key=lambda step: abs(log(step / value)))


@dataclass(frozen=True)
class SupplySheet:
    """Each meter is off by up to a share of its reading, plus an offset."""

    current_share: float = 0.002
    current_offset_a: float = 0.006
    voltage_share: float = 0.001
    voltage_offset_v: float = 0.012
    refresh_s: float = 0.3  # a reading may be this old


class Instrument(Protocol):
    identity: Identity

    def ping(self) -> None:
        """Prove that it answers, has queued no error and is still on its frequency reference."""

    def interrupt(self) -> None:
        """From any thread: make the call in progress fail, if it has lasted or comes to last 0.2 s."""

    def close(self) -> None: ...


class Generator(Instrument, Protocol):
    sheet: GeneratorSheet
    range_hz: tuple[float, float]

    def load(self, tones: Sequence[tuple[float, float]]) -> None:
        """The (Hz, dBm) that will be asked for next, which it may then reach sooner. The output stays."""

    def start(self, frequency_hz: float, level_dbm: float) -> None: ...

    def stop(self) -> None: ...

    def wait(self) -> None:
        """Return once the output is as last asked, settled and levelled."""


@dataclass(frozen=True)
class Sweep:
    center_hz: float
    span_hz: float  # 0 for zero span
    rbw_hz: float
    attenuation_db: float  # of the mechanical attenuator
    vbw_hz: float | None = None  # none: wide enough to neither slow nor smooth the sweep
    time_s: float | None = None  # none: the analyzer's own choice; zero span needs one
    points: int = 201
    averages: int = 1
    fft: bool = False  # where the family can; the others sweep
    preamp: bool = False
    detector: Literal["average", "peak"] = "average"
    log_averaging: bool = False  # otherwise power is averaged
    electronic_db: float | None = None  # adds to the attenuation; none: bypassed. Not with the preamplifier


@dataclass(frozen=True)
class Trace:
    frequencies_hz: Floats  # a family may give another count of points than was asked for
    levels_dbm: Floats
    rbw_hz: float  # as the analyzer set it
    time_s: float  # of one sweep, as the analyzer reports it
    fft: bool


class Analyzer(Instrument, Protocol):
    sheet: AnalyzerSheet
    wants_alignment: bool  # it has asked for one, and has not had it yet
    range_hz: tuple[float, float]
    attenuations_db: tuple[float, ...]  # ascending
    attenuation_db: float  # where the mechanical attenuator stands, or is on its way to
    electronic_db: tuple[float, ...]  # ascending; none unless it switches with the mechanical one at rest
    electronic_to_hz: float  # a sweep that uses it must end at or below this
    widest_fft_hz: float  # 0 without an FFT. A wider span may be swept, whatever is asked for

    def prepare(self, sweep: Sweep) -> None: ...

    def trace(self) -> Trace:
        """Take a new sweep with the prepared settings."""

    def align(self) -> None: ...


class PowerMeter(Instrument, Protocol):
    needs_reference: bool  # its gain has yet to be set on its own 50 MHz reference output

    def calibrate_on_reference(self) -> None:
        """Call it with the sensor on that output."""

    def zero(self) -> None: ...

    def power_dbm(self, frequency_hz: float, averages: int) -> float: ...


@dataclass(frozen=True)
class SupplyReading:
    voltage_v: float
    current_a: float
    limiting: bool  # in constant current, or tripped; now, though the meters may be older


class Supply(Instrument, Protocol):
    sheet: SupplySheet

    def arm(self, channel: int, voltage_v: float, limit_a: float) -> None:
        """Have the channel on at these settings. Call it with the nest's relay open: it clears a trip.

        It returns once the supply's own meter shows the voltage.
        """

    def read(self, channel: int) -> SupplyReading: ...

    def disarm(self, channel: int) -> None: ...


@dataclass(frozen=True)
class NetworkSweep:
    parameter: Literal["S11", "S21"]
    start_hz: float
    stop_hz: float
    points: int
    level_dbm: float
    bandwidth_hz: float


class NetworkAnalyzer(Instrument, Protocol):
    def measure(self, sweep: NetworkSweep) -> Complexes:
        """Uncorrected ratios: the station keeps the error terms. The source is on only meanwhile."""


@dataclass(frozen=True)
class NoiseSweep:
    frequencies_hz: tuple[float, ...]  # at the input of what is measured
    lo_hz: float | None  # a fixed LO, below them or above; none for a path that does not convert
    enr_db: tuple[tuple[float, float], ...]  # (Hz, dB)
    cold_k: float
    bandwidth_hz: float
    averages: int


@dataclass(frozen=True)
class NoiseResult:
    noise_figures_db: Floats
    gains_db: Floats


class NoiseAnalyzer(Instrument, Protocol):
    """It switches the noise source itself, and leaves it off."""

    def calibrate(self, sweep: NoiseSweep) -> None: ...

    def measure(self, sweep: NoiseSweep) -> NoiseResult:
        """Results corrected for the analyzer's own noise, and for no loss."""
