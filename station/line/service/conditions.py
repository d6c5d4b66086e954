"""The conditions of section 5 under which a verdict counts: calibration, certificates and the room."""

import time
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta

from station.client.messages import Hold
from station.line.service.ambient import read_sensor
from station.line.service.calibrations import verified_calibration
from station.line.service.imported_files import ImportedFiles
from station.line.service.raspberry_pi import RaspberryPi, pi_warnings
from station.measuring.calibration.calibration import Calibration
from station.settings.setup import Setup
from station.standard.errors import StationFault, UserError
from station.standard.formulas import ZERO_CELSIUS_K
from station.standard.record import Ambient
from station.standard.table1 import is_room_temperature
from station.standard.words import Words, say

ASSUMED_TEMPERATURE_C = 23.0
CALIBRATION_WARNING = timedelta(days=3)
CLOCK_SLACK = timedelta(hours=1)


class Conditions:
    def __init__(self, setup: Setup) -> None:
        self._station = setup.station
        self._folder = setup.folder
        self.calibrations: dict[str, Calibration] = {}
        self._uncalibrated: list[Words] = []
        for nest in setup.fixture.nests:
            self._load(setup, nest)
        self._sensed: Ambient | None = None
        self._sensor_problem: Words | None = None
        self._entered, self._entry_expires_at = Ambient(), 0.0
        self.pi = RaspberryPi(setup.folder / setup.station.computer.sysfs)
        self._files = ImportedFiles(setup, self.calibrations.values())
        self.watches = (self.pi, self._files)

    @property
    def ambient(self) -> Ambient:
        if self._sensed and self._sensed.temperature_c is not None:
            return self._sensed
        return self._entered if time.monotonic() < self._entry_expires_at else self._sensed or Ambient()

    def enter_ambient(self, temperature_c: float, humidity_pct: float | None) -> None:
        self._entered = Ambient(temperature_c=temperature_c, humidity_pct=humidity_pct, source="operator")
        self._entry_expires_at = time.monotonic() + 3600 * self._station.ambient.entry_valid_h

    def read_sensor(self) -> None:
        if sensor := self._station.ambient.sensor:
            try:
                self._sensed, self._sensor_problem = read_sensor(self._folder / sensor), None
            except StationFault as fault:
                self._sensed, self._sensor_problem = None, fault.words

    def holds(self) -> Iterator[Hold]:
        for words in self._uncalibrated:
            yield Hold(words=words, cleared_by="engineer")
        now = datetime.now(UTC)
        for nest, calibration in self.calibrations.items():
            if now < calibration.made_at - CLOCK_SLACK:
                words = say("The clock is wrong: it shows a time before the calibration. Set the date.")
                yield Hold(words=words, cleared_by="itself")
                break
            if now > calibration.expires_at(self._station.calibration.valid_days):
                words = say("The calibration of nest {nest} has expired. Run `station calibrate`.", nest=nest)
                yield Hold(words=words, cleared_by="engineer")
        for role, due in self._due_dates():
            if date.today() > due:
                words = say("The certificate of {role} ran out on {date}.", role=role, date=due)
                yield Hold(words=words, cleared_by="engineer")

    def warnings(self) -> Iterator[Words]:
        yield from pi_warnings(self.pi.status())
        yield from self._files.warnings
        for nest, calibration in self.calibrations.items():
            expiry = calibration.expires_at(self._station.calibration.valid_days)
            if timedelta() < expiry - datetime.now(UTC) < CALIBRATION_WARNING:
                yield say(
                    "The calibration of nest {nest} expires on {date}.",
                    nest=nest,
                    date=expiry.astimezone().date(),
                )
        for role, due in self._due_dates():
            if 0 <= (due - date.today()).days <= self._station.line.certificate_warning_days:
                yield say("The certificate of {role} runs out on {date}.", role=role, date=due)
        if self._sensor_problem:
            yield self._sensor_problem
        if self.ambient.temperature_c is None:
            yield say("The room's temperature is unknown. Enter it with F3.")
        else:
            yield from ambient_notes(self.ambient)

    def _due_dates(self) -> list[tuple[str, date]]:
        parts = [*self._station.instruments.items(), ("noise_source", self._station.noise_source)]
        return [(role, part.due) for role, part in parts if part and part.due]

    def _load(self, setup: Setup, nest: str) -> None:
        try:
            calibration = verified_calibration(setup, nest)
        except UserError:  # its words are an engineer's, and in English
            self._uncalibrated.append(
                say(
                    "The calibration of nest {nest} is void or damaged: `station check` says why. "
                    "Restore its file, or run `station calibrate`.",
                    nest=nest,
                )
            )
            return
        if calibration and calibration.simulated == self._station.simulated:
            self.calibrations[nest] = calibration
        else:
            self._uncalibrated.append(
                say("Nest {nest} is not calibrated. Run `station calibrate`.", nest=nest)
            )


def ambient_k(ambient: Ambient) -> float:
    known = ambient.temperature_c
    return ZERO_CELSIUS_K + (ASSUMED_TEMPERATURE_C if known is None else known)


def ambient_notes(ambient: Ambient) -> list[Words]:
    """Table 1 gives the LO's error (row 5) for 23 ± 5 °C."""
    if ambient.temperature_c is None:
        return [say("The room's temperature is unknown, and row 5 holds only at 23 ± 5 °C.")]
    if not is_room_temperature(ambient.temperature_c):
        return [
            say("The room is at {c} °C, and row 5 holds only at 23 ± 5 °C.", c=f"{ambient.temperature_c:g}")
        ]
    return []
