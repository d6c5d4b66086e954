"""The driver keeps the contract of a generator. Set SG6000 to a VISA address to try a real one too."""

import os

import pytest
from station_example.generator import ExampleGenerator

from station.plugins.testing import checks, on_instrument, on_simulation, on_stand_in

every_check = pytest.mark.parametrize("check", checks(ExampleGenerator), ids=str)


@every_check
def test_on_a_stand_in(check):
    with on_stand_in(ExampleGenerator, "SG6000", {":FREQ? MIN": "9E3", ":FREQ? MAX": "6E9"}) as subject:
        check(subject)


@every_check
def test_on_a_simulated_generator_with_the_same_commands(check):
    with on_simulation(ExampleGenerator, "keysight-mxg") as subject:
        check(subject)


@every_check
@pytest.mark.skipif("SG6000" not in os.environ, reason="no real instrument is named")
def test_on_the_real_instrument(check):
    with on_instrument(ExampleGenerator, os.environ["SG6000"], reference="internal") as subject:
        check(subject)
