"""The simulated MCP23017, against the register tables of its data sheet."""

import pytest

from station.sim.expander import Expander


@pytest.fixture
def driven():
    return {}


@pytest.fixture
def chip(driven):
    return Expander("x", driven.__setitem__, {"x.GPB0": False, "x.GPB1": True}.get)


def test_at_power_on_every_pin_is_an_input_and_every_other_register_is_zero(chip, driven):
    assert chip.read(0x00, 0x12) + chip.read(0x14, 2) == [0xFF, 0xFF] + [0] * 18
    assert list(driven.values()) == [None] * 16


def test_a_latch_reaches_its_pin_only_once_that_is_an_output(chip, driven):
    chip.write(0x12, [0b01])  # a write to GPIOA goes to OLATA
    assert (chip.read(0x14, 1), driven["x.GPA0"]) == ([1], None)
    chip.write(0x00, [0xFC])
    assert [driven[f"x.GPA{bit}"] for bit in range(3)] == [True, False, None]
    chip.reset()
    assert (chip.read(0x14, 1), driven["x.GPA0"]) == ([0], None)


def test_an_input_follows_its_wire_its_pull_up_and_its_polarity(chip):
    chip.write(0x0D, [0b101])
    assert chip.read(0x13, 1) == [0b110]
    chip.write(0x03, [0b011])
    assert chip.read(0x13, 1) == [0b101]


def test_the_pointer_rolls_over_and_bank_1_moves_the_registers(chip):
    chip.write(0x15, [0x55, 0xF0])
    assert chip.read(0x00, 1) == [0xF0]
    chip.write(0x0A, [0x80])
    assert [chip.read(address, 1) for address in (0x05, 0x10, 0x1A)] == [[0x80], [0xFF], [0x55]]
