"""The shipped fixtures, and the manual's account of them."""

import re
import tomllib

import pytest
from gpiozero.pins.mock import MockFactory
from pydantic import BaseModel

from station.settings import fixture as models
from station.settings.files import load_toml
from station.settings.fixture import Fixture
from station.settings.shipped import SHIPPED

FIXTURES = [load_toml(SHIPPED / f"fixtures/{name}.toml", Fixture) for name in ("one-nest", "two-nests")]
QUIET_AT_BOOT = set(range(9, 28)) - {14, 15}  # pulled down, and not the serial port's


def manual(heading):
    text = (SHIPPED / "docs/test-engineer/fixture.md").read_text(encoding="utf-8")
    return text.split(f"## {heading}\n")[1].split("\n## ")[0]


def table(heading):
    rows = [line.replace("`", "") for line in manual(heading).splitlines() if line.startswith("| ")]
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows[1:]]


def pin_rows():
    board = MockFactory(revision="c03111").board_info
    uses = []
    for fixture in FIXTURES:
        uses.append({line.pin: key for key, line in fixture.outputs() + fixture.contacts()})
        for name, switch in fixture.switches.items():
            if len(switch.pins) > 1:
                uses[-1] |= {pin: f"switches.{name}, line {n}" for n, pin in enumerate(switch.pins, 1)}
    for pin in range(4, 28):
        _, info = next(board.find_pin(pin))
        at_boot = "serial port" if pin in (14, 15) else "pulled up" if pin <= 8 else "pulled down"
        yield [str(pin), str(info.number), at_boot, *(use.get(pin, "free") for use in uses)]


def test_the_manual_s_pin_table_is_true():
    assert table("Pins") == list(pin_rows())


@pytest.mark.parametrize("fixture", FIXTURES)
def test_the_manual_s_routes_are_the_fixture_s(fixture):
    listed = {name: dc_safe == "yes" for name, _, dc_safe in table("Routes")}
    assert listed == {name: route.dc_safe for name, route in fixture.routes.items()}


def test_the_manual_names_every_key():
    kinds = [each for each in vars(models).values() if isinstance(each, type) and issubclass(each, BaseModel)]
    keys = {field.alias or name for kind in kinds for name, field in kind.model_fields.items()}
    assert keys - set(re.findall(r"\w+", manual("The file's keys"))) == set()


def test_the_manual_s_example_fits_the_one_nest_fixture():
    example = tomllib.loads(manual("The file's keys").split("```toml")[1].split("```")[0])
    fixture = FIXTURES[0].model_dump(by_alias=True)
    fixture["switches"] |= example["switches"]
    assert Fixture.model_validate(fixture).switches["source"].drive == "latching"


@pytest.mark.parametrize("fixture", FIXTURES)
def test_nothing_but_a_busy_or_hold_lamp_can_come_on_at_boot(fixture):
    for key, output in fixture.outputs():
        assert output.active_high
        assert output.pin in QUIET_AT_BOOT or key.endswith(("busy", "hold_lamp")), key
