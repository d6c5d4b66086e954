"""The power sensor, made ready on a nest's input cable."""

from station.instruments.roles import PowerMeter
from station.measuring.calibration.guide import Guide


def ready_sensor(meter: PowerMeter, nest: str, guide: Guide) -> None:
    """Call it with every source off."""
    if meter.needs_reference:
        guide.on_meter_reference(nest)
        for _ in guide.track("Calibrating the power meter on its reference", [None]):
            meter.calibrate_on_reference()
    guide.in_nest(nest, "sensor")
    for _ in guide.track("Zeroing the power sensor", [None]):
        meter.zero()
