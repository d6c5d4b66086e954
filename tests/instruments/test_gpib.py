"""GPIB through a Prologix adapter or a board of the Pi's own, and an instrument that is older than SCPI."""

import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from unittest import SkipTest

import numpy as np
import pytest
from pydantic import ValidationError

from station.installed import Offer, Unfit
from station.instruments.drivers import connect
from station.instruments.guard import checked_driver
from station.plugins import Driver, InstrumentFault, Sweep, replies
from station.plugins.testing import checks, on_stand_in
from station.proving.contract.stand_in import Script
from station.settings.station import InstrumentSettings
from tests.instruments.gpib import Bus, Ethernet, on_usb
from tests.instruments.servers import ANSWERS, TRACE, block

IDENTITY = ["Maker", "M436", "A123"]


class OldMeter(Driver):
    roles = ("power_meter",)
    error_query = None
    needs_reference = False

    def reset(self):
        self.link.ask("PR")
        self.ping()

    def ping(self):
        self.power_dbm(1e9, 1)

    def power_dbm(self, frequency_hz, averages):
        with self.channel:
            self.link.ask(f"FR{frequency_hz:+.0E}")
            return replies.number(self.link.query("T2", takes_s=1))

    def zero(self):
        pass

    calibrate_on_reference = zero


OLD_METER = Offer("old-meter", "", lambda: OldMeter)


def old_meter(connection, message):
    return b"-12.5" if message == "T2" else None  # it marks the end with EOI alone


@pytest.fixture
def bus():
    return Bus({"19": Script("N5181A", ANSWERS), "18": Script("N9010A", ANSWERS), "8 98": old_meter})


@pytest.fixture
def reach(bus, serve):
    server = serve(bus, Ethernet)
    with ExitStack() as stack:

        def reach(role, address, offer=None, **more):
            settings = InstrumentSettings(address=f"GPIB::{address}::INSTR", adapter=server.adapter, **more)
            return stack.enter_context(closing(connect(role, settings, offer=offer)))

        reach.server = server
        yield reach


def test_instruments_share_one_connection_and_each_gets_its_own_replies(bus, reach):
    instruments = [reach("generator_1", 19), reach("analyzer", 18)]

    def models(instrument):
        with instrument.channel:
            return {instrument.link.identify().model for _ in range(20)}

    with ThreadPoolExecutor() as threads:
        assert list(threads.map(models, instruments)) == [{"N5181A"}, {"N9010A"}]
    assert (bus.connections, bus.cleared, bus.saved_addresses) == (1, ["19", "18"], 0)


def test_a_binary_trace_comes_whole_with_its_line_feeds(bus, reach):
    levels_dbm = np.frombuffer(b"\n\n\xa0\xc2" * 3, "<f4")
    bus.instruments["18"].answers[TRACE] = block(levels_dbm.tobytes())
    analyzer = reach("analyzer", 18)
    analyzer.prepare(Sweep(300e6, 1e6, 10e3, 10, points=3))
    assert analyzer.trace().levels_dbm.tolist() == levels_dbm.tolist()


def test_a_slow_reply_is_waited_for_and_leaves_the_bus_to_others(bus, reach):
    generator, analyzer = reach("generator_1", 19), reach("analyzer", 18, timeout_s=60)
    bus.slow["18"] = left = 10**6
    with ThreadPoolExecutor() as threads:
        pinged = threads.submit(analyzer.ping)
        while bus.slow["18"] > left - 2:
            generator.ping()
        assert not pinged.done()
        bus.slow["18"] = 0
        pinged.result()


def test_a_generator_turns_off_as_it_closes_and_the_last_to_close_hangs_up(bus, reach):
    generator, analyzer = reach("generator_1", 19), reach("analyzer", 18)
    generator.start(2.6e9, -40)
    generator.wait()
    generator.close()
    analyzer.ping()
    assert bus.instruments["19"].values[":OUTP?"] == "OFF"
    analyzer.close()
    assert reach.server.hung_up.wait(10)


def test_an_absent_instrument_faults_alone(reach):
    generator = reach("generator_1", 19)
    with pytest.raises(InstrumentFault, match="no answer"):
        reach("supply", 5, timeout_s=0.5)
    generator.ping()


def test_a_lost_adapter_faults_each_instrument_and_is_opened_anew(bus, reach):
    instruments = [reach("generator_1", 19), reach("analyzer", 18)]
    reach.server.connection.shutdown(socket.SHUT_RDWR)
    for instrument in instruments:
        with pytest.raises(InstrumentFault, match="connection broke"):
            instrument.ping()
    reach("generator_1", 19).ping()
    assert bus.connections == 2


def test_something_else_at_the_adapters_address_is_named(serve):
    adapter = f"PRLGX-TCPIP::127.0.0.1::{serve(lambda *_: None).port}::INTFC"
    with pytest.raises(InstrumentFault, match=f"cannot be reached at {adapter} GPIB::8"):
        connect("supply", InstrumentSettings(address="GPIB::8", adapter=adapter, timeout_s=0.3))


def test_an_adapter_on_usb_serves_too(bus):
    with (
        on_usb(bus) as adapter,
        closing(connect("generator_1", InstrumentSettings(address="GPIB::19", adapter=adapter))) as generator,
    ):
        assert generator.identity.model == "N5181A"


def test_an_instrument_older_than_scpi_hears_only_its_own_commands(bus, reach):
    meter = reach("power_meter", "8::2", OLD_METER, identity=IDENTITY)
    assert meter.power_dbm(2e9, 1) == -12.5
    assert bus.heard["8 98"] == [b"PR\n", b"FR+1E+09\n", b"T2\n", b"FR+2E+09\n", b"T2\n"]
    assert (meter.identity.model, meter.identity.serial) == ("M436", "A123")


def test_a_shipped_driver_serves_an_instrument_without_idn(scripted):
    generator, *_ = scripted("generator_1", "", unknown=["*IDN?"], driver="rs-smb", identity=IDENTITY)
    assert (generator.name, generator.identity.serial) == ("rs-smb", "A123")


def test_the_contract_serves_an_instrument_older_than_scpi():
    passed = []
    for check in checks(OldMeter):
        with on_stand_in(OldMeter, "", {"T2": "-12.5"}, identity=IDENTITY) as subject:
            try:
                check(subject)
                passed.append(str(check))
            except SkipTest:
                pass
    assert passed == ["it_answers_a_ping_until_it_is_closed"]


def test_a_driver_without_an_error_query_needs_a_ping_of_its_own():
    with pytest.raises(Unfit, match="lacks ping"):
        checked_driver(type("Mute", (OldMeter,), {"ping": Driver.ping}))


@pytest.mark.parametrize(
    ("keys", "mend"),
    [
        ({"address": "GPIB::8", "adapter": "prologix"}, "PRLGX-TCPIP::HOST::INTFC"),
        ({"address": "ASRL/dev/ttyUSB0", "adapter": "PRLGX-ASRL::/dev/ttyUSB0::INTFC"}, "GPIB::8::INSTR"),
        ({"address": "GPIB::8", "identity": "HP 8970B"}, "maker, model and serial"),
    ],
)
def test_a_mistaken_key_is_told_its_mend(keys, mend):
    with pytest.raises(ValidationError, match=mend):
        InstrumentSettings(**keys)


LINUX_GPIB = """
import sys, types
from station.proving.contract.stand_in import Script
from tests.instruments.servers import ANSWERS

class GpibError(Exception):
    pass

class Gpib:
    script, unread = Script("N5181A", ANSWERS), b""
    def __init__(self, name, pad=None, **_): self.pad = pad
    def write(self, data): self.unread = self.pad == 19 and self.script(None, data.decode().strip())
    def read(self, count):
        reply, self.unread = self.unread, b""
        if not reply: raise GpibError
        return reply
    def ibsta(self): return 0x2000  # END
    def ask(self, option): return 13
    ibcnt = clear = close = timeout = lambda *_: 0

sys.modules.update(
    gpib_ctypes=None, gpib=types.SimpleNamespace(GpibError=GpibError), Gpib=types.SimpleNamespace(Gpib=Gpib)
)
"""
CONNECT = """
from station.instruments.drivers import InstrumentFault, InstrumentSettings, connect
try:
    print(connect("generator_1", InstrumentSettings(address="GPIB0::19::INSTR")).identity.model)
except InstrumentFault as fault:
    print(fault)
"""


@pytest.mark.parametrize(
    ("library", "said"),
    [(LINUX_GPIB, "N5181A"), ("import sys; sys.modules.update(gpib_ctypes=None, gpib=None)", "linux-gpib")],
    ids=["installed", "absent"],
)
def test_a_gpib_board_is_reached_through_linux_gpib(library, said):
    """In a process of its own, since pyvisa-py looks for the library once."""
    done = subprocess.run(
        [sys.executable, "-c", library + CONNECT], capture_output=True, text=True, check=True
    )
    assert said in done.stdout
