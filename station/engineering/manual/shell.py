"""The prompt of `station manual`: one command on each line."""

import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module

from station.engineering.manual.controls import Controls
from station.instruments.roles import SupplyReading
from station.measuring.equipment import routes
from station.signals import exit_if_interrupted
from station.standard.errors import StationError, UserError

HELP = """\
route NAME        turn the generators off, and select a route
power on|off      the unit's power; never with a through, a standard or the sensor in the nest
tone MHZ DBM      set generator 1; `tone2` sets generator 2
tone off          turn both off
supply            read voltage and current
level MHZ         read the strongest tone within 1 MHz, at the analyzer's input
meter MHZ         read the power meter
show              the route, the lid, the power and the generators
quit              turn everything off, and leave
Routes: {routes}"""


def run_shell(controls: Controls, route_names: list[str]) -> None:
    """At a terminal a mistake is printed. In a pipe it ends the script, since later lines rely on it."""
    controls.select(routes.DRIVE)
    if at_terminal := sys.stdin.isatty():
        print(f"{_state(controls)}\n`help` lists the commands.")
    for number, line in enumerate(_typed() if at_terminal else sys.stdin, 1):
        words = line.partition("#")[0].replace("−", "-").split()
        if words in (["quit"], ["exit"]):
            return
        try:
            if words == ["help"]:
                print(HELP.format(routes=", ".join(route_names)))
            elif words:
                print(_obey(controls, words), flush=True)
        except StationError as error:
            exit_if_interrupted()
            if not at_terminal:
                raise UserError("line {number}: {why}", number=number, why=error) from None
            print(error, file=sys.stderr)


def _typed() -> Iterator[str]:
    with suppress(ImportError):
        import_module("readline")  # gives `input` editing and a history
    with suppress(EOFError):
        while True:
            yield input("manual> ")
    print()


def _obey(controls: Controls, words: list[str]) -> str:
    match words:
        case ["route", name]:
            controls.select(name)
        case ["power", "on"]:
            reading = controls.power_on()
            return f"{_state(controls)}\n{_supply(reading)}"
        case ["power", "off"]:
            controls.power_off()
        case ["tone" | "tone2", "off"]:
            controls.silence()
        case ["tone" | "tone2" as which, mhz, dbm]:
            controls.generate("generator_1" if which == "tone" else "generator_2", _hz(mhz), _number(dbm))
        case ["supply"]:
            return _supply(controls.supply())
        case ["level", mhz]:
            level = controls.level(_hz(mhz))
            if level.in_noise:
                return f"analyzer: no tone above {level.reading_dbm:.1f} dBm"
            return f"analyzer: {level.reading_dbm:.2f} dBm at {level.frequency_hz / 1e6:.4f} MHz"
        case ["meter", mhz]:
            return f"power meter: {controls.meter_dbm(_hz(mhz)):.2f} dBm"
        case ["show"]:
            pass
        case _:
            raise UserError(
                "{line} is not understood. `help` lists the commands.", line=repr(" ".join(words)[:60])
            )
    return _state(controls)


def _state(controls: Controls) -> str:
    tones = [f"{role} at {hz / 1e6:.10g} MHz, {dbm:g} dBm" for role, (hz, dbm) in controls.tones.items()]
    return "; ".join(
        [
            f"route {controls.route or 'unknown'}",
            f"nest {controls.nest} {'closed' if controls.is_closed else 'open'}",
            f"power {'ON' if controls.is_powered else 'off'}",
            *(tones or ["RF off"]),
        ]
    )


def _supply(reading: SupplyReading) -> str:
    short = "; it was limiting, so power is off. Look for a short." if reading.limiting else ""
    return f"supply: {reading.voltage_v:z.2f} V, {reading.current_a * 1e3:z.1f} mA{short}"


def _hz(mhz: str) -> float:
    if (value := _number(mhz)) <= 0:
        raise UserError("A frequency is above zero, and in MHz.")
    return value * 1e6


def _number(word: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(word)):
            return value
    raise UserError("{word} is not a number. Write it as in `tone 2600 -50`.", word=repr(word[:30]))
