"""The fixture file, with its cross-checks. Each mistake names its key and its mend."""

import re
from collections.abc import Iterable, Iterator
from typing import Self, get_args

from pydantic import model_validator

from station.settings.fixture_parts import BIN_LINES, FixtureParts, Output
from station.settings.pin_names import on_expander
from station.settings.station import Role

_FIXED_PULL_UPS = (2, 3)
_SERIAL_OUTPUT = 14
_I2C_PINS = (2, 3)  # of bus 1
_OUTPUT_ONLY_BITS = (7, 15)


class Fixture(FixtureParts):
    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        """Each check may rely on those before it."""
        checks = (_names, _pins, _expanders, _truth_tables, _nests, _routes, _indicators)
        for check in (*checks, _wiring, _nest_wiring):
            for mistake in check(self):
                raise ValueError(mistake)
        return self


def _names(fixture: FixtureParts) -> Iterator[str]:
    tables = {"switches": [*fixture.switches], "nests": [*fixture.nests], "expanders": [*fixture.expanders]}
    for table, names in tables.items():
        for name in names:
            if not re.fullmatch(r"[\w-]+", name):
                yield f'{table}: "{name}" cannot be a name. Use letters, digits, "_" and "-".'
    for name in fixture.nests:
        if name in fixture.switches:
            yield f"nests.{name}: a switch has the same name. Rename one of them."


def _pins(fixture: FixtureParts) -> Iterator[str]:
    on_bus_1 = any(expander.bus == 1 for expander in fixture.expanders.values())
    users: dict[int | str, str] = dict.fromkeys(_I2C_PINS if on_bus_1 else (), "the expanders' bus")
    for key, pin in _every_pin(fixture):
        if pin in users:
            yield f"{key}: pin {pin} is already used by {users[pin]}. Give each its own pin."
        users[pin] = key
    off_at_boot = fixture.sources() + fixture.resets()
    for name, handshake in fixture.handshakes().items():
        key = f"nests.{name}.handshake"
        off_at_boot += [(f"{key}.pass", handshake.passed), (f"{key}.end", handshake.end)]
        if len(handshake.bin) not in (0, BIN_LINES):
            yield f"{key}.bin: the bins need {BIN_LINES} lines. Give that many, or leave the key out."
    for key, output in off_at_boot:
        if is_on_at_boot(output):
            yield f"{key}: pin {output.pin} would turn it on at boot. Use a pin in 9-13 or 16-27."


def is_on_at_boot(output: Output) -> bool:
    """Whatever resistor is fitted."""
    return output.pin == _SERIAL_OUTPUT or (output.active_high and output.pin in _FIXED_PULL_UPS)


def _every_pin(fixture: FixtureParts) -> list[tuple[str, int | str]]:
    outputs = [(key, output.pin) for key, output in fixture.outputs()]
    return outputs + [(key, contact.pin) for key, contact in fixture.contacts()]


def _expanders(fixture: FixtureParts) -> Iterator[str]:
    places: dict[tuple[int, int], str] = {}
    for name, expander in fixture.expanders.items():
        if (first := places.setdefault((expander.bus, expander.address), name)) != name:
            yield f"expanders.{name}.address: {first} is at {expander.address:#x} too. Give each its own."
    if fixture.expander_reset and not fixture.expanders:
        yield "expander_reset: the fixture has no expander. Add [expanders.NAME], or remove this."
    for key, pin in _every_pin(fixture):
        if (place := on_expander(pin)) and place.expander not in fixture.expanders:
            yield f"{key}: there is no expander {place.expander}. Add [expanders.{place.expander}]."
    for key, contact in fixture.contacts():
        if (place := on_expander(contact.pin)) and place.bit in _OUTPUT_ONLY_BITS:
            yield f"{key}: GPA7 and GPB7 can only be outputs. Use another pin."
    for name, nest in fixture.nests.items():
        if on_expander(nest.sensor.pin):
            yield f"nests.{name}.sensor: an expander is too slow to cut the power. Use a pin of the header."
    for key, output in fixture.sources() + fixture.coils("latching"):
        if on_expander(output.pin) and not fixture.expander_reset:
            yield (
                f"{key}: an expander would keep it on through a reboot. Wire the expanders' RESET to the "
                "header and give expander_reset, or use a pin of the header."
            )


def _truth_tables(fixture: FixtureParts) -> Iterator[str]:
    for name, switch in fixture.switches.items():
        if len(switch.positions) < 2:
            yield f"switches.{name}.positions: a switch needs at least two positions. Add the others."
        seen: dict[tuple[int, ...], str] = {}
        for position, code in switch.positions.items():
            key = f"switches.{name}.positions.{position}"
            if position == "common":
                yield f'{key}: "common" is the name of the shared port. Rename the position.'
            if len(code) != len(switch.pins):
                yield f"{key}: {code} does not fit pins = {switch.pins}. Give one 0 or 1 for each pin."
            if tuple(code) in seen:
                yield f"{key}: {code} is also the code of {seen[tuple(code)]}. Give each its own code."
            if switch.drive == "latching" and not any(code):
                yield f"{key}: {code} pulses no coil of a latching switch. Put a 1 at its coil."
            seen[tuple(code)] = position


def _nests(fixture: FixtureParts) -> Iterator[str]:
    nests = list(fixture.nests.items())
    for index, (name, nest) in enumerate(nests):
        yield from _positions(fixture, f"nests.{name}.select", nest.select)
        for other_name, other in nests[:index]:
            if nest.select.keys() != other.select.keys():
                yield (
                    f"nests.{name}.select: it names {_listed(nest.select)}, but nest {other_name} names "
                    f"{_listed(other.select)}. Name the same switches in every nest."
                )
            if nest.select == other.select:
                yield (
                    f"nests.{name}.select: it does not set this nest apart from {other_name}. "
                    "Give the switch positions that lead here."
                )
            if nest.supply_channel == other.supply_channel:
                yield (
                    f"nests.{name}.supply_channel: nest {other_name} has channel {other.supply_channel}, "
                    "so their currents would add. Give each nest its own."
                )


def _routes(fixture: FixtureParts) -> Iterator[str]:
    selected_by_nest = next(iter(fixture.nests.values())).select
    for name, route in fixture.routes.items():
        key = f"routes.{name}.switches"
        yield from _positions(fixture, key, route.switches)
        for switch in fixture.switches:
            if switch in route.switches and switch in selected_by_nest:
                yield f"{key}: {switch} is set by each nest's select. Remove it here."
            if switch not in route.switches and switch not in selected_by_nest:
                yield f"{key}: {switch} is missing, so it would stay where the last route left it. Add it."


def _positions(fixture: FixtureParts, key: str, positions: dict[str, str]) -> Iterator[str]:
    for name, position in positions.items():
        if name not in fixture.switches:
            yield f"{key}: there is no switch {name}. Use one of {_listed(fixture.switches)}."
        elif position not in (known := fixture.switches[name].positions):
            yield f"{key}: switch {name} has no position {position}. Use one of {_listed(known)}."


def _indicators(fixture: FixtureParts) -> Iterator[str]:
    for number, indicator in enumerate(fixture.indicators, 1):
        key = f"indicators[{number}].switches"
        for name in indicator.switches:
            if name not in fixture.switches:
                yield f"{key}: there is no switch {name}. Use one of {_listed(fixture.switches)}."
            if indicator.switches.count(name) > 1:
                yield f"{key}: {name} is named twice. Name each switch in the chain once."


def _wiring(fixture: FixtureParts) -> Iterator[str]:
    ports = {name: ["common", *switch.positions] for name, switch in fixture.switches.items()}
    ports |= {name: ["input", "output"] for name in fixture.nests}
    instruments = [*get_args(Role), "noise_source"]
    combined: dict[str, bool] = {}
    for number, link in enumerate(fixture.wiring, 1):
        key = f"wiring[{number}].ends"
        for end in link.ends:
            part, _, port = end.partition(".")
            if part in ports and port and port not in ports[part]:
                yield f"{key}: {part} has no port {port}. Use one of {_listed(ports[part])}."
            if end not in instruments and not (part in ports and port):
                yield f'{key}: there is no {end}. Use "switch.port", "nest.port" or {_listed(instruments)}.'
            if end in combined and not (combined[end] and "combiner" in link.through):
                yield f"{key}: {end} is already wired. A port takes one cable, unless through a combiner."
            combined[end] = "combiner" in link.through


def _nest_wiring(fixture: FixtureParts) -> Iterator[str]:
    """A select that leads to another nest would give one unit the verdict of another."""
    cables = {a: b for link in fixture.wiring for a, b in (link.ends, link.ends[::-1])}
    for name, nest in fixture.nests.items():
        for port in (f"{switch}.{position}" for switch, position in nest.select.items()):
            reached = cables.get(port, "").partition(".")[0]
            if reached in fixture.nests and reached != name:
                yield f"nests.{name}.select: {port} is wired to nest {reached}. Mend it or the wiring."


def _listed(names: Iterable[str]) -> str:
    return ", ".join(names) or "none"
