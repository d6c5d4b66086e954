"""The signal path: a tone from each generator through the bypass, the mismatch, and the room."""

from collections.abc import Iterator

from station.engineering.check.finding import Finding, miss, ok, warning
from station.instruments.roles import Sweep
from station.line.service.calibrations import readable_calibration
from station.measuring.equipment import routes
from station.measuring.equipment.equipment import GENERATORS, Equipment
from station.measuring.equipment.mismatch import chain
from station.measuring.equipment.signal_path import SignalPath
from station.measuring.interference.room import Interference
from station.measuring.interference.survey import Survey, described, require_quiet
from station.measuring.readings.spectrum import Spectrum
from station.settings.station import Role
from station.standard.errors import StationFault
from station.standard.formulas import NOISE_BANDWIDTH, expanded, mismatch_db, reflection, to_db

_TONE_DBM = -10.0
_ATTENUATION_DB = 10
_MOST_LOSS_DB = 25.0
_MOST_APART_HZ = 300.0  # a locked pair differs only by the analyzer's read-out
_OFFSET_HZ = 10e3
_SIDEBAND_DBC_HZ = -100.0
_MOST_MISMATCH_DB = 0.35


def through_bypass(equipment: Equipment) -> Iterator[Finding]:
    fixture = equipment.setup.fixture
    if routes.BYPASS not in fixture.routes:
        yield miss("bypass", "The station checks itself through this route. Add it to fixture.toml.")
        return
    path = SignalPath(equipment, next(iter(fixture.nests)))
    for role in equipment.generator_roles:
        try:
            try:
                found = list(_tone(path, role))
            finally:
                equipment.silence()
        except StationFault as fault:
            found = [miss("bypass", fault)]
        yield from found


def room(equipment: Equipment) -> Iterator[Finding]:
    for nest in equipment.setup.fixture.nests:
        subject = f"room {nest}"
        try:
            signals = Survey(SignalPath(equipment, nest), readable_calibration(equipment.setup, nest)).whole()
            require_quiet(signals)
        except StationFault as fault:
            open_lid = isinstance(fault, Interference) and not equipment.fixture_io.nest_closed(nest)
            yield miss(subject, f"{fault}{' First close the nest, and check again.' if open_lid else ''}")
        else:
            yield ok(subject, described(signals))


def match(equipment: Equipment) -> Iterator[Finding]:
    """Worked out from the fixture's wiring, for the product whose input reflects most."""
    setup, vswr = equipment.setup, equipment.generator(GENERATORS[0]).sheet.vswr
    for nest in setup.fixture.nests if setup.products else ():
        route = chain(setup.fixture, setup.station.uncertainty, routes.DRIVE, f"{nest}.input", vswr)
        unit = max(reflection(product.input_return_loss_db) for product in setup.products.values())
        doubt_db = expanded(mismatch_db(route.reflection(setup.spot_mhz * 1e6), unit))
        found = f"mismatch at the unit's input leaves ±{doubt_db:.2f} dB in its gain"
        if doubt_db > _MOST_MISMATCH_DB:
            yield warning(
                f"match {nest}",
                f"The {found}, and may fail good units on flatness. Put a pad at the nest, as the padded "
                "fixtures do, and name it in fixture.toml.",
            )
        else:
            yield ok(f"match {nest}", found)


def _tone(path: SignalPath, role: Role) -> Iterator[Finding]:
    spot_hz = path.equipment.setup.spot_mhz * 1e6

    def look(sweep: Sweep) -> Spectrum:
        return Spectrum(path.sweep(routes.BYPASS, {role: (spot_hz, _TONE_DBM)}, sweep, _TONE_DBM), sweep)

    tone = look(Sweep(spot_hz, 50e3, 1e3, _ATTENUATION_DB, points=501)).tone(spot_hz, 25e3)
    loss_db, apart_hz = _TONE_DBM - tone.reading_dbm, tone.frequency_hz - spot_hz
    if tone.in_noise or loss_db > _MOST_LOSS_DB:
        yield miss(
            "bypass",
            f"The analyzer does not find the tone of {role}. Check the cables of the route `bypass`, "
            "and the 10 MHz reference.",
        )
        return
    if abs(apart_hz) > _MOST_APART_HZ:
        yield miss(
            "bypass",
            f"{role} and the analyzer are {abs(apart_hz):.0f} Hz apart at {spot_hz / 1e6:g} MHz, "
            "so they do not share a reference. Check the 10 MHz cables, and both panels.",
        )
        return
    beside_hz = tone.frequency_hz + _OFFSET_HZ
    beside = look(Sweep(beside_hz, 0, 1e3, _ATTENUATION_DB, time_s=0.2, points=11))
    in_rbw_dbc = beside.noise(beside_hz).reading_dbm - tone.reading_dbm
    dbc_hz = in_rbw_dbc - to_db(NOISE_BANDWIDTH * beside.trace.rbw_hz)
    noise = f"{dbc_hz:.0f} dBc/Hz at 10 kHz"
    yield ok("bypass", f"{role} to analyzer: {loss_db:.1f} dB; {abs(apart_hz):.0f} Hz apart; {noise}")
    if dbc_hz >= _SIDEBAND_DBC_HZ:
        certain = dbc_hz >= _SIDEBAND_DBC_HZ + to_db(2)  # the reading is the sum of the two
        yield (miss if certain else warning)(
            "bypass",
            f"{role} and the analyzer together have {noise}; 5.1 and 5.2 ask each for less than "
            f"{_SIDEBAND_DBC_HZ:g}. See from their certificates which to replace.",
        )
