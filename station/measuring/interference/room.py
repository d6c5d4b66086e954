"""Signals that are not the unit's: what is known of the room, and how strong is too strong."""

from dataclasses import dataclass
from math import ceil

from station.clock import Clock
from station.measuring.calibration.calibration import Port
from station.measuring.interference.bursts import Rhythm
from station.standard.errors import StationFault
from station.standard.words import Words, say

# Above these, a search for spurs loses its floor, and a unit of low gain has its noise figure raised.
MOST_DBM_MHZ: dict[Port, float] = {"input": -100.0, "output": -106.0}
MOST_ENDLESS_DBM_MHZ = -126.0  # at the input, with no pause to read in: it adds 0.15 dB of noise figure
MOST_CARRIER_DBM = -104.0  # at the output: 10 dB below the spur that a unit of the lowest gain may have
_SHIELDING_MARGIN_DB = 3
_FORGOTTEN_AFTER_S = 900.0


@dataclass(frozen=True)
class Signal:
    """Something heard at a socket of the unit."""

    port: Port
    frequency_hz: float
    dbm: float  # of a carrier; otherwise in each megahertz
    most_dbm: float
    carrier: bool = False

    @property
    def excess_db(self) -> float:
        return self.dbm - self.most_dbm

    @property
    def words(self) -> Words:
        return say(
            "{level} at {mhz} MHz, at the unit's {port}",
            level=f"{self.dbm:.0f} dBm{'' if self.carrier else '/MHz'}",
            mhz=f"{self.frequency_hz / 1e6:.{3 if self.carrier else 0}f}",
            port=say("input") if self.port == "input" else say("output"),
        )


class Interference(StationFault):
    def __init__(self, signal: Signal) -> None:
        self.signal = signal
        self.words = say(
            "There is interference: {signal}. Stop its source, or give the nest {db} dB more shielding.",
            signal=signal.words,
            db=ceil(max(signal.excess_db, 0)) + _SHIELDING_MARGIN_DB,
        )
        Exception.__init__(self, str(self.words))


class Room:
    """It lasts from unit to unit."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.interference: dict[str, Interference] = {}  # by nest, until a survey finds that it has gone
        self.packets_at_hz: set[float] = set()  # the inputs at which bursts have kept no rhythm
        self._rhythm: Rhythm | None = None
        self._heard_at = 0.0

    @property
    def rhythm(self) -> Rhythm | None:
        """That of the bursts, while they have been heard lately."""
        return self._rhythm if self._clock.now() - self._heard_at < _FORGOTTEN_AFTER_S else None

    def hear(self, rhythm: Rhythm) -> None:
        self._rhythm, self._heard_at = rhythm, self._clock.now()
