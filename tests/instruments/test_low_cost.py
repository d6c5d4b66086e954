"""The LibreVNA and the Rigol DSA800, against replies in the form that their guides give."""

from itertools import chain, repeat

import pytest

from station.instruments.roles import InstrumentFault, NetworkSweep, Sweep
from tests.sim.instruments.cables import cabled

REFLECTION = NetworkSweep("S11", 1e8, 2e8, 2, -10, 1e3)
DATA = ":VNA:TRAC:DATA? S11"
LIBREVNA = {
    ":DEV:CONN?": "123",
    ":VNA:ACQ:RUN?": "FALSE",
    ":VNA:CAL:ACTIVE?": "None",
    ":DEV:STA:ADCOVER?": "FALSE",
    ":DEV:STA:UNLO?": "FALSE",
    DATA: "[1e+8,0.400172,0.0377869],[200000000,-0.0922281,-9.90373e-05]",
}
SWEEP = Sweep(300e6, 1e6, 10e3, 10)
DSA800 = {
    ":UNIT:POW?": "DBM",
    ":EXTR:STAT?": "1",
    ":STAT:OPER:COND?": "0",
    ":TRAC:DATA? TRACE1": "#9000009014 -1.390530e+01" + ", -7.108871e+01" * 600,
}


def test_a_librevnas_trace_is_read_with_no_error_queue(scripted):
    analyzer, _, server = scripted("network_analyzer", "LibreVNA-GUI", LIBREVNA)
    assert analyzer.measure(REFLECTION).tolist() == [0.400172 + 0.0377869j, -0.0922281 - 9.90373e-05j]
    assert not [message for message in server.messages if ";" in message or "SYST" in message]


@pytest.mark.parametrize(
    ("query", "answer", "said"),
    [
        (DATA, "EMPTY", "did not sweep"),
        (DATA, "[100000000,0.4,0.1]", "3 values where 6"),
        (DATA, "[100000000,0.4,0.1],[200000000,nan,nan]", "makes no sense"),
        (DATA, "[100000000,0.4,0.1],[300000000,0.4,0.1]", "not at the frequencies"),
        (":DEV:CONN?", "Not connected", "lost the instrument"),
        (":DEV:STA:ADCOVER?", "TRUE", "overloaded"),
        (":DEV:STA:UNLO?", "TRUE", "unlocked"),
        (":VNA:CAL:ACTIVE?", "SOLT_12", "SOLT_12"),
        ("*ESR?", "32", "Command error"),
    ],
)
def test_a_librevna_gives_no_reading_that_it_doubts(scripted, query, answer, said):
    analyzer, script, _ = scripted("network_analyzer", "LibreVNA-GUI", LIBREVNA)
    script.answers[query] = answer
    with pytest.raises(InstrumentFault, match=said):
        analyzer.measure(REFLECTION)


def test_a_librevna_does_not_sweep_above_the_level_asked_for():
    with cabled({"network_analyzer": "librevna"}) as bench:
        with pytest.raises(InstrumentFault, match="set to -45, but reads back as -40"):
            bench.driver("network_analyzer").measure(NetworkSweep("S11", 1e8, 2e8, 2, -45, 1e3))
        assert "network_analyzer" not in bench.world.sources


def test_a_dsa800s_trace_is_read_once_it_has_stopped_sweeping(scripted):
    analyzer, script, server = scripted("analyzer", "DSA832", DSA800)
    status, done = chain(["8", "8"], repeat("0")), chain(["0"], repeat("1"))
    script.answers |= {":STAT:OPER:COND?": lambda _: next(status), "*OPC?": lambda _: next(done)}
    analyzer.prepare(SWEEP)
    assert analyzer.trace().levels_dbm.tolist() == [-13.9053] + [-71.08871] * 600
    assert server.messages[-5:-1] == [":STAT:OPER:COND?"] * 3 + [":TRAC:DATA? TRACE1"]


def test_a_dsa800_that_sweeps_for_ever_is_a_fault(scripted):
    analyzer, script, _ = scripted("analyzer", "DSA832", DSA800, timeout_s=0.5)
    script.answers[":STAT:OPER:COND?"] = "8"
    analyzer.prepare(SWEEP)
    with pytest.raises(InstrumentFault, match="still busy"):
        analyzer.trace()


def test_a_dsa800_that_loses_the_shared_reference_is_a_fault(scripted):
    analyzer, script, _ = scripted("analyzer", "DSA832", DSA800)
    script.answers[":EXTR:STAT?"] = "0"
    with pytest.raises(InstrumentFault, match="not locked"):
        analyzer.ping()


@pytest.mark.parametrize(("model", "top_hz"), [("DSA815", 1.5e9), ("DSA832E", 3.2e9), ("DSA875", 7.5e9)])
def test_each_dsa800_has_its_own_range_and_30_db_of_attenuation(scripted, model, top_hz):
    analyzer, *_ = scripted("analyzer", model, DSA800 | {":FREQ:STOP?": f"{top_hz:.0f}"})
    assert (analyzer.range_hz[1], analyzer.attenuations_db) == (top_hz, tuple(range(31)))
