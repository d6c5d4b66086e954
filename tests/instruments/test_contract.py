"""Every driver keeps the shipped contract of its role, against the simulation of its own family."""

from unittest import SkipTest

import pytest

from station.instruments.drivers import DRIVERS
from station.instruments.roles import InstrumentFault
from station.plugins import ScpiGenerator
from station.plugins.testing import checks, on_simulation, on_stand_in
from station.sim.instruments.rack import FAMILIES
from tests.sim.instruments.cables import cabled

NEED_A_STAND_IN = {
    "a_queued_error_is_a_fault_that_ends_the_connection",
    "a_generator_notices_a_setting_that_was_not_taken",
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("driver", "check"),
    [
        pytest.param(driver, check, id=f"{driver.name}-{check}")
        for driver in DRIVERS
        for check in checks(driver)
        if str(check) not in NEED_A_STAND_IN
    ],
)
def test_a_shipped_driver_keeps_the_contract(driver, check):
    with on_simulation(driver) as subject:
        try:
            check(subject)
        except SkipTest as skipped:
            pytest.fail(f"No other check may be skipped: {skipped}")


def test_every_driver_has_a_simulated_family():
    for role, families in FAMILIES.items():
        assert set(families) == {driver.name for driver in DRIVERS if role in driver.roles}


@pytest.mark.slow
@pytest.mark.parametrize(("role", "family"), [(role, each) for role in FAMILIES for each in FAMILIES[role]])
def test_each_family_is_known_by_its_model(role, family):
    with cabled({role: family}) as bench:
        assert bench.driver(role).name == family


@pytest.mark.parametrize("family", FAMILIES["generator_1"])
def test_a_generator_finds_that_its_range_ends_below_3300_mhz(family):
    with cabled({"generator_1": family}) as bench, pytest.raises(InstrumentFault, match="outside its range"):
        bench.driver("generator_1").start(3.3e9, -40)


@pytest.mark.slow
@pytest.mark.parametrize("role", ["generator_1", "analyzer"])
@pytest.mark.parametrize("index", range(3))
def test_the_instrument_that_supplies_the_reference_connects(role, index):
    with cabled({role: FAMILIES[role][index]}, reference="internal") as bench:
        bench.driver(role).ping()
        assert bench.rack.state()[role].get("reference", "INT") == "INT"


class Plain(ScpiGenerator):
    models = "G1"
    preset = ()


class WrongPattern(Plain):
    models = "G2"


class NeverStops(Plain):
    def stop(self):
        pass


class NeverReadsBack(Plain):
    def tuning(self, frequency_hz, level_dbm, falling):
        return super().tuning(frequency_hz, level_dbm, falling)[0], {}


class KeepsItsState(Plain):
    def reset(self):
        self._tone, self._status, self._settling, self._reference_queries = None, [], False, []
        self.range_hz = (1e6, 3e9)


class NeverPings(Plain):
    def ping(self):
        pass


@pytest.mark.parametrize(
    ("driver", "broken"),
    [
        (Plain, []),
        (WrongPattern, ["its_pattern_knows_the_instruments_model"]),
        (NeverStops, ["a_generator_has_settled_on_the_shared_reference_when_its_wait_ends"]),
        (NeverReadsBack, ["a_generator_notices_a_setting_that_was_not_taken"]),
        (KeepsItsState, ["a_generator_connects_with_its_output_off"]),
        (
            NeverPings,
            ["it_answers_a_ping_until_it_is_closed", "a_queued_error_is_a_fault_that_ends_the_connection"],
        ),
    ],
)
def test_the_contract_finds_a_flaw_on_a_stand_in(driver, broken):
    failed = []
    for check in checks(driver):
        with on_stand_in(driver, "G1", {":FREQ? MIN": "9E3", ":FREQ? MAX": "3E9"}) as subject:
            try:
                check(subject)
            except AssertionError:
                failed.append(str(check))
            except SkipTest:
                pass
    assert failed == broken
