"""Each stored point of a run, beside what the simulated unit really is at that point."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from station.sim.downconverter import Downconverter
from station.sim.units import Unit
from station.standard.conversion import Band
from station.standard.record import Measurement
from station.standard.table1 import QUANTITIES

# The points that share a frequency, in the order of the simulator's truth.
_LABELS = {
    "im3": ("-8 MHz", "+16 MHz"),
    "harmonics": ("2nd", "3rd"),
    "lo_leakage": tuple(f"{port} {times}LO" for port in ("input", "output") for times in ("", "2", "3")),
}


@dataclass(frozen=True)
class Compared:
    point: Measurement
    value: float
    true: float

    @property
    def error(self) -> float:
        return self.value - self.true

    @property
    def uncertainty(self) -> float:
        return self.point.uncertainty or 0.0

    @property
    def is_covered(self) -> bool:
        """A bound promises only that the truth is no worse."""
        if not self.point.bound:
            return abs(self.error) <= self.uncertainty
        lower_is_better = QUANTITIES[self.point.name].limit.high is not None
        return (-self.error if lower_is_better else self.error) <= self.uncertainty


def compare(unit: Unit, measurements: Sequence[Measurement]) -> Iterator[Compared]:
    """Every point that has a value, but the supply's voltage, which is not the unit's."""
    truth, band = Downconverter(unit).truth(), Band(*unit.band_mhz)
    channel_at_mhz: dict[float | None, float] = dict(zip(band.channels_mhz, band.test_mhz, strict=True))
    for point in measurements:
        if point.value is None or point.name not in truth:
            continue
        mhz = channel_at_mhz[point.rf_mhz] if point.name == "channel_flatness" else point.rf_mhz
        here = [value for at_mhz, value in truth[point.name] if at_mhz == mhz]
        true = dict(zip(_LABELS.get(point.name, [point.point]), here, strict=True))[point.point]
        yield Compared(point, point.value, true)
