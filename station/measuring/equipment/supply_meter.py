"""The supply's meter, whose readings are old, and at first those of the unit's inrush."""

from concurrent.futures import Future
from math import isclose

from station.instruments.roles import SupplyReading
from station.measuring.equipment.signal_path import SignalPath
from station.measuring.readings.uncertainty import from_limit
from station.settings.product import SupplySettings

_AGREE_SHARE, _AGREE_A = 0.02, 0.002
_SLOWEST_REFRESHES = 6  # for a meter that lags more than its family should


class SupplyMeter:
    def __init__(self, path: SignalPath, settings: SupplySettings) -> None:
        self._path, self._settings, self._equipment = path, settings, path.equipment
        self._readings: list[SupplyReading] = []  # each from a later refresh than the one before
        self._asked: Future[SupplyReading] | None = None
        self._read_at = 0.0
        self._watched = False

    def read(self) -> SupplyReading:
        return self._equipment.supply.read(
            self._equipment.setup.fixture.nests[self._path.nest].supply_channel
        )

    def read_fresh(self) -> SupplyReading:
        """Of the supply as it is from now on."""
        self._path.pause(self._refresh_s)
        return self.read()

    def watch(self) -> bool:
        """Ask for a reading if there can be a new one. Returns whether to ask for `settled` now.

        The answer takes tens of milliseconds, so it is left to come during the next step.
        """
        first, self._watched = not self._watched, True
        if self._asked and self._asked.done():
            self._take()
        if not (self._is_known or self._asked) and self._wait_s <= 0:
            self._ask()
        return self._is_known or (first and self.read().limiting)

    def settled(self) -> list[SupplyReading]:
        """The last two readings, which agree unless the current never came to rest."""
        while not self._is_known:
            self._take()
        return self._readings[-2:]

    def is_absent(self, reading: SupplyReading) -> bool:
        """The meter's own offset must not make a unit of an empty nest."""
        offset_ma = 1e3 * self._equipment.supply.sheet.current_offset_a
        return reading.current_a * 1e3 < self._settings.absent_below_ma + offset_ma

    def sigmas(self, reading: SupplyReading) -> tuple[float, float]:
        """Of the current in milliamperes, and of the voltage."""
        sheet, budget = self._equipment.supply.sheet, self._equipment.setup.station.uncertainty
        ma = 1e3 * from_limit(sheet.current_share * abs(reading.current_a) + sheet.current_offset_a)
        volts = from_limit(sheet.voltage_share * abs(reading.voltage_v) + sheet.voltage_offset_v)
        return (
            ma if budget.supply_ma is None else budget.supply_ma,
            volts if budget.supply_v is None else budget.supply_v,
        )

    @property
    def _refresh_s(self) -> float:
        return self._equipment.supply.sheet.refresh_s

    @property
    def _wait_s(self) -> float:
        since = max(self._read_at, self._path.powered_at + self._settings.inrush_s)
        return since + self._refresh_s - self._path.clock.now()

    def _ask(self) -> Future[SupplyReading]:
        self._path.pause(self._wait_s)
        self._read_at, self._asked = self._path.clock.now(), self._path.clock.begin(self.read, "supply meter")
        return self._asked

    def _take(self) -> None:
        answer, self._asked = self._asked or self._ask(), None
        self._readings.append(self._path.clock.result(answer))

    @property
    def _is_known(self) -> bool:
        if len(self._readings) < 2 or len(self._readings) >= _SLOWEST_REFRESHES:
            return len(self._readings) >= 2
        before, last = self._readings[-2:]
        agree = isclose(before.current_a, last.current_a, rel_tol=_AGREE_SHARE, abs_tol=_AGREE_A)
        # A slow meter shows too little for a while, so a low current is believed only at the end.
        believable = last.limiting or last.current_a * 1e3 >= self._settings.low_ma
        return agree and before.limiting == last.limiting and believable
