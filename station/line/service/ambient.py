"""The room's temperature and humidity, from a Linux hwmon or IIO device."""

import re
from pathlib import Path

from station.standard.errors import StationFault
from station.standard.record import Ambient

# Wide enough for a type test's chamber, and short of the 85 °C that a DS18B20 gives after a power loss.
TEMPERATURE_RANGE_C = (-55.0, 80.0)
HUMIDITY_RANGE_PCT = (1.0, 100.0)  # a driver that gives percent, not thousandths, falls below this
_SATURATED_PCT = 105.0  # near the dew point, sensors read a little over 100 %

# hwmon's channels, then IIO's. Both give thousandths of a degree Celsius, and of a percent.
_TEMPERATURE = re.compile(r"(temp\d+|in_temp\d*(?:_ambient)?)_(input|raw)")
_HUMIDITY = re.compile(r"(humidity\d+|in_humidityrelative\d*)_(input|raw)")


def read_sensor(folder: Path) -> Ambient:
    """A quantity that the device does not measure is none. A slow sensor may take a second or two."""
    try:
        names = sorted(path.name for path in folder.iterdir())
        temperature_c = _channel(folder, names, _TEMPERATURE)
        humidity_pct = _channel(folder, names, _HUMIDITY)
    except (OSError, ValueError) as error:
        raise StationFault(
            "The ambient sensor {folder} cannot be read: {reason}. Check its wiring, and ambient.sensor.",
            folder=folder,
            reason=error.strerror if isinstance(error, OSError) else "it gives no number",
        ) from None
    if temperature_c is None and humidity_pct is None:
        raise StationFault(
            "{folder} measures neither temperature nor humidity. Set ambient.sensor to a device's folder "
            "under /sys/class/hwmon or /sys/bus/iio/devices.",
            folder=folder,
        )
    if humidity_pct is not None and humidity_pct <= _SATURATED_PCT:
        humidity_pct = min(humidity_pct, 100.0)
    _check(folder, temperature_c, TEMPERATURE_RANGE_C, "°C")
    _check(folder, humidity_pct, HUMIDITY_RANGE_PCT, "%")
    return Ambient(temperature_c=temperature_c, humidity_pct=humidity_pct, source="sensor")


def _channel(folder: Path, names: list[str], pattern: re.Pattern[str]) -> float | None:
    """The device's first channel of this kind."""
    matches = [match for name in names if (match := pattern.fullmatch(name))]
    if not matches:
        return None
    channel, form = min((match.groups() for match in matches), key=lambda each: (len(each[0]), each))

    def attribute(name: str) -> float:
        shared = re.sub(r"\d*(_ambient)?$", "", channel)  # one file may serve all channels of a kind
        files = [file for file in (f"{channel}_{name}", f"{shared}_{name}") if file in names]
        return float((folder / files[0]).read_text()) if files else 0.0

    if attribute("fault"):
        raise StationFault("The ambient sensor {folder} reports a fault. Check its wiring.", folder=folder)
    value = float((folder / f"{channel}_{form}").read_text())
    if form == "raw":
        scale = attribute("scale")
        if not scale:
            raise StationFault("The ambient sensor {folder} gives no scale. Use another.", folder=folder)
        value = (value + attribute("offset")) * scale
    return round(value / 1000, 3)


def _check(folder: Path, value: float | None, plausible: tuple[float, float], unit: str) -> None:
    if value is not None and not plausible[0] <= value <= plausible[1]:
        raise StationFault(
            "The ambient sensor {folder} reads {value} {unit}, which cannot be right. Check the sensor.",
            folder=folder,
            value=f"{value:g}",
            unit=unit,
        )
