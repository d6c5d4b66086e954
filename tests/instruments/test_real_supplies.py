"""The supplies' drivers against slow settings, old readings and an inrush."""

import pytest
from pytest import approx

from station.sim.instruments.rack import FAMILIES
from station.sim.model import Model
from tests.sim.instruments.cables import cabled

REAL = Model(frozenset({"instruments"}))
RIGOL = {":OUTP? CH1": "ON", ":OUTP:OCP:QUES? CH1": "NO", ":OUTP:MODE? CH1": "CV"}
KEYSIGHT = {
    ":OUTP? (@1)": "1",
    ":CURR:PROT:TRIP? (@1)": "0",
    ":VOLT? (@1)": "18",
    ":CURR? (@1)": "0.5",
    ":STAT:QUES:INST:ISUM1:COND?": "2",
}

every_family = pytest.mark.parametrize("family", FAMILIES["supply"])


def showing(volts, amps):
    return {
        ":MEAS:ALL? CH1": f"{volts},{amps},0",
        ":MEAS:VOLT? (@1)": f"{volts}",
        ":MEAS:CURR? (@1)": f"{amps}",
    }


def load(bench, ohms):
    bench.world.load_ohms = ohms
    bench.do(bench.world.changed)


@every_family
def test_a_slow_supply_shows_its_voltage_when_armed_a_short_at_once_and_does_not_trip_on_an_inrush(family):
    with cabled({"supply": family}, model=REAL) as bench:
        bench.terminal("supply").ask(":CURR:PROT:STAT ON;*OPC?")  # as someone has left it
        supply = bench.driver("supply")
        supply.arm(1, 18, 0.25)
        assert bench.world.supplies[1] == (18, 0.25)
        assert supply.read(1).voltage_v == approx(18, abs=0.03)
        load(bench, 50)  # twice the running 180 mA
        assert supply.read(1).limiting
        load(bench, 100)
        assert not supply.read(1).limiting
        assert bench.world.supplies[1] == (18, 0.25)


@pytest.mark.parametrize("model", ["DP832A", "E36313A"])
@pytest.mark.parametrize("stale", [(0, 0), (18, 0), (11, 0.5)])
def test_an_old_reading_is_neither_a_fault_nor_limiting(scripted, model, stale):
    supply, script, _ = scripted("supply", model, RIGOL | KEYSIGHT | showing(18, 0))
    supply.arm(1, 18, 0.5)
    script.answers |= showing(*stale)
    assert not supply.read(1).limiting


def test_a_supply_that_does_not_tell_its_regulation_is_judged_by_its_meters(scripted):
    supply, script, _ = scripted(
        "supply", "E36313A", KEYSIGHT | showing(18, 0), {":STAT:QUES:INST:ISUM1:COND?"}
    )
    supply.arm(1, 18, 0.5)
    for meters, limiting in (((0, 0), False), ((18, 0.2), False), ((0.5, 0.5), True)):
        script.answers |= showing(*meters)
        assert supply.read(1).limiting == limiting


def test_arming_asks_the_meter_until_the_voltage_has_come_whatever_opc_says(scripted):
    supply, script, server = scripted("supply", "DP832A", RIGOL | showing(0, 0))
    rising = [18, 9, 0, 0]

    def behave(connection, message):
        if message.startswith(":MEAS"):
            script.answers |= showing(rising.pop(), 0)
        return script(connection, message)

    server.behave = behave
    supply.arm(1, 18, 0.5)
    assert rising == []


def test_a_voltage_that_never_comes_is_left_for_the_reading_to_show(scripted):
    supply, _, _ = scripted("supply", "DP832A", RIGOL | showing(12, 0))
    supply.arm(1, 18, 0.5)
    assert supply.read(1).voltage_v == 12


def test_a_rigol_gets_no_setting_on_the_heels_of_another():
    with cabled({"supply": "rigol-dp800"}) as bench:
        bench.do(bench.rack.inject, "crowded_commands", "supply")
        supply = bench.driver("supply")
        supply.arm(1, 18, 0.5)
        assert supply.read(1).current_a == approx(0.18, abs=1e-3)
        supply.disarm(1)


@pytest.mark.parametrize(("model", "limit_ma"), [("DP832", 5.3), ("DP832A", 5.3), ("DP821A", 10.3)])
def test_a_rigols_sheet_covers_its_makers_limit_at_200_ma(scripted, model, limit_ma):
    sheet = scripted("supply", model, showing(0, 0))[0].sheet
    assert 1e3 * (0.2 * sheet.current_share + sheet.current_offset_a) == approx(limit_ma + 0.05, abs=0.051)


def test_a_dwell_lengthens_the_age_that_a_reading_may_have(scripted):
    assert scripted("supply", "DP832", showing(0, 0), dwell_s=1)[0].sheet.refresh_s == 1
