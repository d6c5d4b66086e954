"""What a guided command must know before it asks for anything."""

from rich.console import Console

from station.line.service.ambient import read_sensor
from station.line.service.calibrations import verified_calibration
from station.line.service.conditions import ASSUMED_TEMPERATURE_C, ambient_k
from station.measuring.calibration.calibration import Calibration
from station.measuring.equipment.range_check import covers_band
from station.settings.product import Product
from station.settings.setup import Setup
from station.standard.errors import UserError
from station.standard.record import Ambient


def room_temperature_k(setup: Setup, temperature_c: float | None, console: Console) -> float:
    room, sensor = Ambient(temperature_c=temperature_c), setup.station.ambient.sensor
    if sensor and temperature_c is None:
        room = read_sensor(setup.folder / sensor)
    if room.temperature_c is None:
        console.print(f"The room is taken to be at {ASSUMED_TEMPERATURE_C:g} °C. If not, give --temperature.")
    return ambient_k(room)


def calibration_for(setup: Setup, nest: str, product: Product) -> Calibration:
    calibration = verified_calibration(setup, nest)
    if calibration is None or calibration.simulated != setup.station.simulated:
        raise UserError("Nest {nest} is not calibrated. Run `station calibrate`.", nest=nest)
    if not covers_band(calibration, product):
        raise UserError(
            "The calibration of nest {nest} does not cover {product}. Run `station calibrate`.",
            nest=nest,
            product=product.name,
        )
    return calibration
