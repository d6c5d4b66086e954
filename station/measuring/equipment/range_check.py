"""What a bench can measure, which is known before any unit is run."""

from collections.abc import Mapping
from dataclasses import dataclass

from station.measuring.calibration.calibration import Calibration, Port
from station.measuring.equipment import routes
from station.measuring.equipment.equipment import GENERATORS, Equipment
from station.settings.product import Product
from station.standard.conversion import Range
from station.standard.curve import Curve
from station.standard.table1 import RETURN_LOSS_BAND_MHZ
from station.standard.words import Words, say


@dataclass(frozen=True)
class Needs:
    """What one point asks of the bench. Frequencies are nominal."""

    generators: int = 0
    drive_hz: tuple[float, ...] = ()
    output_hz: tuple[float, ...] = ()
    leakage: tuple[Port, float] | None = None
    noise_source: bool = False
    noise_analyzer: bool = False
    network_analyzer: bool = False
    network_mhz: Range = RETURN_LOSS_BAND_MHZ  # what that sweeps


def lacking(needs: Needs, equipment: Equipment, calibration: Calibration | None = None) -> Words | None:
    """Why the point cannot be measured. Without a calibration, only the hardware is considered."""
    why = _lacking_hardware(needs, equipment)
    return why or (_lacking_calibration(needs, calibration) if calibration else None)


def _lacking_hardware(needs: Needs, equipment: Equipment) -> Words | None:
    setup = equipment.setup
    roles = list(GENERATORS[: needs.generators])
    wanted_routes = []
    if needs.network_analyzer:
        roles.append("network_analyzer")
        wanted_routes.append(routes.NETWORK)
    if needs.noise_analyzer:
        roles.append("noise_analyzer")
        wanted_routes += [routes.NOISE_ANALYZER, routes.NOISE_ANALYZER_BYPASS]
    if needs.noise_source or needs.noise_analyzer:
        if not (setup.station.noise_source and setup.fixture.noise_source):
            return say("the bench has no {part}", part="noise_source")
        wanted_routes += [routes.NOISE, routes.NOISE_BYPASS]
    if needs.leakage and needs.leakage[0] == "input":
        wanted_routes.append(routes.INPUT_LEAKAGE)
    if role := next((role for role in roles if not equipment.has(role)), None):
        return say("the bench has no {part}", part=role)
    if route := next((route for route in wanted_routes if route not in setup.fixture.routes), None):
        return say("the fixture has no route {route}", route=route)

    ranges = [
        (role, equipment.generator(role).range_hz, needs.drive_hz) for role in GENERATORS[: needs.generators]
    ]
    heard_hz = (*needs.output_hz, *([needs.leakage[1]] if needs.leakage else []))
    for role, (low_hz, high_hz), frequencies_hz in [
        *ranges,
        ("analyzer", equipment.analyzer.range_hz, heard_hz),
        (GENERATORS[0], equipment.generator(GENERATORS[0]).range_hz, needs.output_hz),  # to calibrate there
    ]:
        for frequency_hz in frequencies_hz:
            if not low_hz <= frequency_hz < high_hz:  # at the very top, the LO's error would take it beyond
                return say("{role} does not reach {mhz} MHz", role=role, mhz=f"{frequency_hz / 1e6:g}")
    return None


def _lacking_calibration(needs: Needs, calibration: Calibration) -> Words | None:
    if needs.leakage and leakage_loss(calibration, *needs.leakage) is None:
        return _no_loss_file(*needs.leakage)
    return None


def lacking_file(needs: Needs, equipment: Equipment, files: Mapping[Port, Curve]) -> Words | None:
    """Before a calibration, which will measure the output's route as far as the generator reaches."""
    if needs.leakage is None:
        return None
    port, frequency_hz = needs.leakage
    is_measured = port == "output" and frequency_hz < equipment.generator(GENERATORS[0]).range_hz[1]
    is_imported = port in files and files[port].get(frequency_hz) is not None
    return None if is_measured or is_imported else _no_loss_file(port, frequency_hz)


def _no_loss_file(port: Port, frequency_hz: float) -> Words:
    return say("no loss file covers the {port} at {mhz} MHz", port=port, mhz=f"{frequency_hz / 1e6:g}")


def leakage_loss(calibration: Calibration, port: Port, frequency_hz: float) -> tuple[float, bool] | None:
    """The loss from a port to the analyzer, and whether it is imported rather than measured."""
    measured = calibration.output.get(frequency_hz) if port == "output" else None
    if measured is not None:
        return measured, False
    imported = calibration.leakage[port].get(frequency_hz) if port in calibration.leakage else None
    return None if imported is None else (imported, True)


def uncalibrated(needs: Needs, calibration: Calibration) -> bool:
    """Whether the hardware could measure the point, but this calibration does not cover it."""
    noise = calibration.noise
    if needs.network_analyzer and calibration.standards_over(needs.network_mhz) is None:
        return True
    if (needs.noise_source or needs.noise_analyzer) and noise is None:
        return True
    tables = [(calibration.drive.get(role), needs.drive_hz) for role in GENERATORS[: needs.generators]]
    tables.append((calibration.output, needs.output_hz))
    if noise and needs.noise_source:
        tables.append((noise.receiver_cold, needs.output_hz))
    if noise and needs.noise_analyzer:
        tables.append((noise.noise_analyzer_route, needs.output_hz))
    return any(
        table is None or table.get(hz) is None for table, frequencies_hz in tables for hz in frequencies_hz
    )


def covers_band(calibration: Calibration, product: Product) -> bool:
    """The product's band and IF, with whatever instruments the calibration had."""
    conversion, rfs_hz = product.conversion, tuple(mhz * 1e6 for mhz in product.band.sweep_mhz)
    needs = Needs(
        len(calibration.drive),
        rfs_hz,
        tuple(map(conversion.if_of, rfs_hz)),
        noise_source=calibration.noise is not None,
        network_analyzer=calibration.standards is not None,
        network_mhz=conversion.return_loss_mhz,
    )
    return not uncalibrated(needs, calibration)
