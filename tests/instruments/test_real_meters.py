"""A meter with a separate sensor needs its reference, and an old sensor its table."""

from unittest.mock import Mock

import pytest
from pytest import approx

from station.instruments.roles import InstrumentFault
from station.measuring.calibration.sensor import ready_sensor
from station.sim.signals import Tone
from tests.sim.instruments.cables import cabled

SENSOR, CALIBRATES = ":SERV:SENS1:TYPE?", ":CAL:AUTO?"


def guide():
    return Mock(track=lambda title, items: items)


def test_an_old_meter_reads_true_once_the_guide_has_had_its_sensor_on_the_reference():
    with cabled({"power_meter": "keysight-e4418b"}) as bench:
        bench.terminal("power_meter").ask(":SENS:CORR:CSET1:STAT ON;*OPC?")
        meter, engineer = bench.driver("power_meter"), guide()
        bench.world.tones = [Tone(2.6e9, 1)]
        assert abs(meter.power_dbm(2.6e9, 64)) > 0.03
        bench.world.tones = []
        for nest in "AB":
            ready_sensor(meter, nest, engineer)
        assert [call[0] for call in engineer.method_calls] == ["on_meter_reference", "in_nest", "in_nest"]
        bench.world.tones = [Tone(2.6e9, 1)]
        assert meter.power_dbm(2.6e9, 64) == approx(0, abs=0.01)


@pytest.mark.parametrize("table", ["STAT OFF", 'SEL "DEFAULT";STAT ON'])
def test_an_8480_sensor_without_its_factors_is_refused(table):
    with cabled({"power_meter": "keysight-e4418b"}) as bench:
        assert bench.terminal("power_meter").ask(f":SENS:CORR:CSET1:{table};:SYST:ERR?").startswith("+0")
        with pytest.raises(InstrumentFault, match=r"Power meter: .*no table of calibration factors"):
            bench.driver("power_meter")


def test_a_calibration_that_fails_is_a_fault(scripted):
    meter, script, server = scripted("power_meter", "N1913A", {SENSOR: "E9304A", CALIBRATES: "0"})

    def behave(connection, message):
        if ":CAL:AUTO ONCE" in message:
            script.errors.append('-231,"Data questionable;CAL ERROR"')
        return script(connection, message)

    server.behave = behave
    with pytest.raises(InstrumentFault, match="CAL ERROR"):
        meter.calibrate_on_reference()
    assert meter.needs_reference


@pytest.mark.parametrize(
    ("model", "answers"),
    [
        ("U2001A", {SENSOR: "U2001A", CALIBRATES: "0"}),
        ("NRP8SN", {":SYST:SERR?": '0,"No error"'}),
        ("N1911A", {SENSOR: "N1921A", CALIBRATES: "1"}),
        ("N1913A", {CALIBRATES: "0"}),
        ("N1913A", {SENSOR: "E9304A"}),
    ],
)
def test_a_sensor_with_its_own_reference_or_a_meter_without_the_commands_is_only_zeroed(
    scripted, model, answers
):
    meter, script, _ = scripted("power_meter", model, answers)
    engineer = guide()
    ready_sensor(meter, "A", engineer)
    assert [call[0] for call in engineer.method_calls] == ["in_nest"]
    assert ":CAL:ZERO:AUTO?" in script.values and CALIBRATES not in script.values
