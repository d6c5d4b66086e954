"""The bench in an engineer's hands, under the fixture's interlocks. Levels are the instruments' own."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from station.instruments.roles import InstrumentFault, SupplyReading, Sweep
from station.measuring.equipment import routes
from station.measuring.equipment.equipment import Equipment
from station.measuring.equipment.signal_path import SignalPath
from station.measuring.equipment.supply_meter import SupplyMeter
from station.measuring.readings.spectrum import Level, Spectrum
from station.settings.placeholders import require_address
from station.settings.product import Product
from station.settings.station import Role
from station.standard.errors import StationFault, UserError
from station.standard.formulas import from_db, to_db
from station.standard.table1 import CONVERSION_GAIN

SPAN_HZ = 2e6
_LEAST_DBM = -110.0
_MOST_ON_BYPASS_DBM = 0.0
_MOST_AT_ANALYZER_DBM = 24.0
_GAIN_ABOVE_LIMIT_DB = 4.0
_IDLE_OUTPUT_DBM = -45.0
_MIXER_DBM = -20.0
_METER_AVERAGES = 16


class Controls:
    """No cable is credited with any loss, since the bench may be uncalibrated or half built."""

    def __init__(self, equipment: Equipment, nest: str, product: Product) -> None:
        self.nest, self.product = nest, product
        self.tones: dict[Role, tuple[float, float]] = {}  # (Hz, dBm)
        self._equipment, self._fixture_io = equipment, equipment.fixture_io
        self._path = SignalPath(equipment, nest)
        self._channel = equipment.setup.fixture.nests[nest].supply_channel

    @property
    def route(self) -> str | None:
        return self._fixture_io.selected[0] if self._fixture_io.selected else None

    @property
    def is_powered(self) -> bool:
        return self._fixture_io.powered(self.nest)

    @property
    def is_closed(self) -> bool:
        return self._fixture_io.nest_closed(self.nest)

    @property
    def most_dbm(self) -> float:
        """For all generators together. On any route but the bypass, a unit may get it and amplify it."""
        if self.route == routes.BYPASS:
            return _MOST_ON_BYPASS_DBM
        return min(self.product.max_input_dbm, _MOST_AT_ANALYZER_DBM - self._gain_db)

    def select(self, route: str) -> None:
        """The generators go off first, and stay off."""
        known = self._equipment.setup.fixture.routes
        if route not in known:
            raise UserError("No route {route}. Use one of: {names}.", route=route, names=", ".join(known))
        self.silence()
        self._path.select(route)

    def power_on(self) -> SupplyReading:
        supply = self.product.supply
        with self._instruments("supply"):
            if not self.is_powered:
                self._equipment.supply.arm(self._channel, supply.voltage_v, supply.limit_ma / 1e3)
                self._fixture_io.power_on(self.nest)
                self._path.powered_at = self._path.clock.now()
        return self.supply()

    def power_off(self) -> None:
        self._fixture_io.power_off(self.nest)

    def generate(self, role: Role, frequency_hz: float, dbm: float) -> None:
        if not self._equipment.has(role):
            raise UserError("The bench has no {role}.", role=role)
        self._require_route()
        if (
            not _LEAST_DBM <= dbm <= self.most_dbm
            or _total_dbm(self.tones | {role: (0, dbm)}) > self.most_dbm
        ):
            raise UserError(
                "On this route give {least} dBm or more, and at most {most} dBm from the generators in all.",
                least=f"{_LEAST_DBM:g}",
                most=f"{self.most_dbm:g}",
            )
        with self._instruments():
            _require_within(role, self._equipment.generator(role).range_hz, frequency_hz)
            self.tones[role] = (frequency_hz, dbm)
            self._path.generate(self.tones)

    def silence(self) -> None:
        self.tones = {}
        with self._instruments():
            self._equipment.silence()

    def supply(self) -> SupplyReading:
        """A shorted unit loses its power."""
        with self._instruments("supply"):
            meter = SupplyMeter(self._path, self.product.supply)
            reading = meter.settled()[-1] if self.is_powered else meter.read_fresh()
        if reading.limiting:
            self.power_off()
        return reading

    def level(self, near_hz: float) -> Level:
        """The strongest tone in the span. The analyzer is left at full attenuation, for what comes next."""
        route = self._require_route()
        driven_dbm = _total_dbm(self.tones) + (0 if route == routes.BYPASS else self._gain_db)
        incoming_dbm = max(driven_dbm, _IDLE_OUTPUT_DBM)
        with self._instruments():
            analyzer = self._equipment.analyzer
            _require_within("analyzer", analyzer.range_hz, near_hz - SPAN_HZ / 2, near_hz + SPAN_HZ / 2)
            steps_db = analyzer.attenuations_db
            attenuation_db = next((db for db in steps_db if incoming_dbm - db <= _MIXER_DBM), steps_db[-1])
            sweep = Sweep(near_hz, SPAN_HZ, 10e3, attenuation_db, points=1001)
            try:
                trace = self._path.sweep(route, self.tones, sweep, incoming_dbm)
            finally:
                analyzer.prepare(replace(sweep, attenuation_db=steps_db[-1]))
                analyzer.ping()
        return Spectrum(trace, sweep).tone(near_hz, SPAN_HZ / 2)

    def meter_dbm(self, frequency_hz: float) -> float:
        if not self._equipment.has("power_meter"):
            raise UserError("The bench has no power_meter.")
        with self._instruments("power_meter"):
            return self._equipment.power_meter.power_dbm(frequency_hz, _METER_AVERAGES)

    @property
    def _gain_db(self) -> float:
        highest_db = self.product.limit(CONVERSION_GAIN).high
        assert highest_db is not None  # a product can move Table 1's limit, but not remove it
        return highest_db + _GAIN_ABOVE_LIMIT_DB

    def _require_route(self) -> str:
        if self.route is None:
            raise UserError("The switches' positions are unknown. Select a route.")
        return self.route

    @contextmanager
    def _instruments(self, *others: Role) -> Iterator[None]:
        """After an instrument's fault nothing stays on, and the next command connects anew."""
        equipment = self._equipment
        roles = (*equipment.generator_roles, "network_analyzer", "analyzer", *others)
        try:
            for role in filter(equipment.has, roles):
                require_address(equipment.setup, role)
                if not equipment.is_connected(role):
                    equipment.connect(role)
            yield
        except InstrumentFault as fault:
            self.power_off()
            self.tones = {}
            for role in filter(equipment.is_connected, roles):
                equipment.disconnect(role)
                with suppress(StationFault):
                    equipment.connect(role)  # which turns a source off
            raise UserError(
                "{fault} Power is off, and so is each generator that answers.", fault=fault
            ) from None


def _total_dbm(tones: dict[Role, tuple[float, float]]) -> float:
    return round(to_db(sum(from_db(dbm) for _, dbm in tones.values())), 6) if tones else float("-inf")


def _require_within(role: Role, range_hz: tuple[float, float], *frequencies_hz: float) -> None:
    if not all(range_hz[0] <= hz <= range_hz[1] for hz in frequencies_hz):
        low, high = (f"{hz / 1e6:g}" for hz in range_hz)
        raise UserError("The {role} covers only {low} to {high} MHz.", role=role, low=low, high=high)
