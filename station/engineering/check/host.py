"""The computer and what is plugged into it: scanners, sensor, boot lines, supply, heat, clock and disk."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryFile

from station.client.connection import Client, Disconnected
from station.engineering.check.finding import Finding, miss, ok, warning
from station.gpio.safe import firmware_lines
from station.line.scans.scanner import Scanner
from station.line.service.ambient import read_sensor
from station.line.service.raspberry_pi import RaspberryPi, pi_warnings
from station.settings.setup import Setup
from station.settings.station import StoreSettings
from station.standard.errors import StationFault
from station.system_time import clock_synced

CONFIG_TXT = Path("/boot/firmware/config.txt")
_ANSWER_S = 5.0


def scanners(setup: Setup) -> Iterator[Finding]:
    if not setup.station.scanners:
        yield ok("scanner", "none is serial: labels are typed into the screen")
    for settings in setup.station.scanners:
        if not (setup.folder / settings.port).exists():
            yield miss(
                "scanner",
                f"{settings.port} does not exist. Plug the scanner in and set it to serial mode, or change "
                "[[scanners]] in station.toml.",
            )
            continue
        scanner = Scanner(settings, setup.folder, lambda text: None)
        scanner.start()
        problem = scanner.problem
        scanner.stop()
        if problem:
            mend = "Check that this user is in the group dialout, and that no other program has the port."
            yield miss("scanner", f"{settings.port}: {problem}. {mend}")
        else:
            yield ok("scanner", f"{settings.port} opens at {settings.baud} baud, {settings.framing}")


def ambient_sensor(setup: Setup) -> Iterator[Finding]:
    if sensor := setup.station.ambient.sensor:
        try:
            yield ok("room sensor", f"{read_sensor(setup.folder / sensor).temperature_c} °C")
        except StationFault as fault:
            yield miss("room sensor", fault)


def boot_lines(setup: Setup) -> Iterator[Finding]:
    if setup.station.pins.factory != "lgpio":
        return
    try:
        present = _unconditional_lines(CONFIG_TXT.read_text(errors="replace"))
    except OSError:
        yield warning("boot lines", f"{CONFIG_TXT} cannot be read. Run this check on the station's Pi.")
        return
    if absent := [line for line in firmware_lines(setup.fixture) if line not in present]:
        yield miss(
            "boot lines",
            f"{CONFIG_TXT} lacks {' and '.join(absent)}, so an output may be on during boot, or I²C off. "
            "Run the installer again, and reboot.",
        )
    elif any(line.startswith("dtparam=") and "strict_gpiod" in line for line in present):
        yield miss("boot lines", f"strict_gpiod floats a released output. Remove it from {CONFIG_TXT}.")
    else:
        yield ok("boot lines", f"{CONFIG_TXT} holds the outputs off")


def _unconditional_lines(text: str) -> list[str]:
    lines, applies = [], True
    for line in map(str.strip, text.splitlines()):
        if line.startswith("["):
            applies = line == "[all]"
        elif applies:
            lines.append(line)
    return lines


def raspberry_pi(pi: RaspberryPi, folder: Path) -> Iterator[Finding]:
    """`pi` has watched since the check began. A daemon has watched for longer."""
    pi.look()
    if not (measured := pi.status()):
        return
    daemons = None
    with suppress(Disconnected), Client(folder, _ANSWER_S) as client:
        daemons = client.status().pi
    troubles = {words.template: words for seen in (daemons, measured) for words in pi_warnings(seen)}
    for words in troubles.values():
        yield warning("Pi", words)
    if measured.under_voltage is None:
        yield warning("Pi", "Under-voltage would go unseen. Load the kernel's module raspberrypi-hwmon.")
    if measured.temperature_c is None:
        yield warning("Pi", "Overheating would go unseen. Use a kernel with the zone cpu-thermal.")
    elif measured.under_voltage is False and not troubles:
        yield ok("Pi", f"{measured.temperature_c:.0f} °C, and no under-voltage was seen")


def clock() -> Finding:
    now = f"{datetime.now().astimezone():%Y-%m-%d %H:%M %Z}"
    if clock_synced():
        return ok("clock", f"{now}, synchronised")
    return warning(
        "clock", f"It shows {now}, but follows no time server. Give it one: type tests need true dates."
    )


def disk(folder: Path, settings: StoreSettings) -> Finding:
    try:
        with TemporaryFile(dir=folder):
            free_mb = shutil.disk_usage(folder).free // 2**20
    except OSError as error:
        return miss("disk", f"{folder} cannot be written ({error.strerror}). Check its owner, and the card.")
    if free_mb < settings.stop_below_mb:
        return miss(
            "disk", f"{free_mb} MB are free, and no test starts below {settings.stop_below_mb}. Free some."
        )
    if free_mb < settings.warn_below_mb:
        return warning("disk", f"Only {free_mb} MB are free. Free some, or see `station prune`.")
    return ok("disk", f"{free_mb} MB are free")
