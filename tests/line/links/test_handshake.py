"""The handshake on both carriers. The numbers of bins and reasons are the manual's."""

import threading
from contextlib import closing

import pytest

from station.line.links.handler import modbus
from station.line.storage.store_writer import StoreWriter
from station.proving.handler.ports import ModbusPort, Order
from station.sim.mes import SimulatedMes
from station.sim.units import Unit
from station.standard.errors import StationFault
from tests.line.floor import GOLDEN, bad, eventually, unit
from tests.line.links.plc import Plc, modbus_table

PASSED, RETEST = ({"pass"}, 1), ({"retest"}, 31)
on_pins = pytest.mark.parametrize("plc", ["pins"], indirect=True)
on_modbus = pytest.mark.parametrize("plc", ["modbus"], indirect=True)


@pytest.fixture
def floor(new_floor):
    with new_floor(with_handler=True) as made:
        yield made


@pytest.fixture(params=["modbus", "pins"])
def plc(request, floor, monkeypatch):
    monkeypatch.setattr(modbus, "LINE_WAIT_S", 30)  # so that each write is acted on, however busy the machine
    table = modbus_table() if request.param == "modbus" else {"carrier": "pins"}
    with closing(Plc(floor, table)) as made:
        yield made


def verdicts(floor):
    return [record.verdict for record in floor.stored()]


def test_each_unit_gets_its_own_result_and_bin(floor, plc):
    floor.start()
    assert plc.test(unit(1)) == PASSED
    assert plc.test(bad(2)) == ({"fail"}, 6)
    assert plc.test(unit(3, supply_current=20)) == ({"fail"}, 2)
    plc.begin(unit(1))  # it passed already
    assert plc.result() == RETEST and plc.reason_is(1)
    assert verdicts(floor) == ["PASS", "FAIL", "FAIL"]


def test_a_unit_near_a_limit_is_seated_again_and_ends_in_the_marginal_bin(floor, plc):
    # Poor joints make the band of doubt so wide that no scatter takes the unit out of it.
    floor.configure(uncertainty={"f_mating_db": 2}, handler={"wait_s": 2})
    near = unit(1, conversion_gain=22)
    floor.start(seatings=3)
    assert plc.test(near) == RETEST
    plc.until("ready")
    plc.start(near.serial)  # with no opening, this would be no other seating
    assert plc.result() == RETEST and plc.reason_is(4)
    plc.release()
    plc.begin(near)
    assert plc.result() == RETEST and plc.reason_is(7)
    plc.release()
    assert [plc.test(near) for _ in range(2)] == [({"fail"}, 22)] * 2
    assert [record.unproved for record in floor.stored()] == ["reseat", "reseat", "marginal", "marginal"]
    status = floor.status()
    assert (status.tally.units, status.recent[0].unproved) == (1, "marginal")


@on_pins
def test_pass_waits_for_the_disk_and_a_verdict_that_cannot_be_stored_is_a_retest(floor, plc, monkeypatch):
    reached, go_on = threading.Event(), threading.Event()

    def fail_late(self, record):
        assert record.verdict != "PASS" or (reached.set() or go_on.wait(30))
        raise StationFault("The disk does not answer. Check the card or the drive.")

    floor.start()
    monkeypatch.setattr(StoreWriter, "_add", fail_late)
    plc.begin(unit(1))
    assert reached.wait(30)
    plc.until("busy")
    assert plc.on() == {"busy"}
    go_on.set()
    assert plc.result() == RETEST and plc.reason_is(5)


@on_pins
def test_a_pass_is_taken_back_when_the_nest_is_opened(floor, plc):
    floor.start()
    plc.begin(unit(1))
    assert plc.result() == PASSED
    floor.load(bad(2))
    plc.until("retest")
    assert plc.result() == RETEST and plc.reason_is(9)


def test_a_start_that_is_left_on_over_a_restart_starts_nothing(floor, plc):
    floor.start()
    plc.begin(unit(1))
    assert plc.result() == PASSED
    floor.stop()
    assert plc.on() == set()
    floor.hands.load("A", unit(2))
    plc.order = Order(True, 7, unit(2).serial.encode())
    floor.start()
    assert plc.result() == RETEST and plc.reason_is(8)
    assert verdicts(floor) == ["PASS"]
    plc.release()
    assert plc.test(unit(2)) == PASSED


@on_modbus
def test_a_unit_whose_pass_may_have_died_with_the_daemon_is_tested_once_more(floor, plc):
    floor.start()
    assert plc.test(unit(1)) == PASSED
    plc.begin(unit(2))
    assert plc.result() == PASSED
    floor.stop()
    floor.start()
    assert plc.result() == RETEST
    plc.release()
    assert [plc.test(unit(number)) for number in (1, 2, 2)] == [RETEST, PASSED, RETEST]
    assert verdicts(floor) == ["PASS"] * 3


@on_modbus
def test_a_unit_whose_start_fell_as_its_pass_was_stored_is_tested_once_more(floor, plc, monkeypatch):
    reached, go_on, add = threading.Event(), threading.Event(), StoreWriter._add

    def add_late(self, record):
        assert reached.set() or go_on.wait(30)
        return add(self, record)

    floor.start()
    monkeypatch.setattr(StoreWriter, "_add", add_late)
    plc.begin(unit(1))
    assert reached.wait(30)
    plc.order = Order()
    plc.look()
    go_on.set()
    assert [plc.test(unit(1)) for _ in range(2)] == [PASSED, RETEST]


@on_pins
def test_a_start_that_falls_stops_the_run_and_leaves_no_result(floor, plc, gate):
    floor.start()
    plc.begin(unit(1))
    gate.wait()
    plc.order = Order()
    plc.look()
    eventually(lambda: not floor.powered())
    gate.open()
    plc.until("ready")
    assert (plc.on(), verdicts(floor)) == ({"ready"}, ["ABORTED"])


@on_modbus
def test_the_golden_unit_is_asked_for_and_goes_to_no_good_bin(floor, plc):
    floor.start(golden_every_units=1)
    assert plc.test(unit(1)) == PASSED
    plc.begin(unit(2), when="golden")
    assert "ready" not in plc.on()
    assert plc.result() == RETEST and plc.reason_is(2)
    plc.release()
    assert plc.test(GOLDEN, when="golden") == (set(), 30)
    assert plc.test(unit(2)) == PASSED


@on_modbus
def test_a_nest_that_is_opened_in_a_run_ends_it_unjudged(floor, plc, gate):
    floor.start()
    plc.begin(unit(1))
    gate.wait()
    floor.hands.open("A")
    gate.open()
    assert plc.result() == RETEST and plc.reason_is(6)


@on_modbus
def test_a_result_is_not_given_to_a_request_that_changes_under_it(floor, plc):
    floor.start()
    plc.begin(unit(1))
    assert plc.result() == PASSED
    plc.start(unit(2).serial)
    assert plc.on() == {"end", "retest"} and plc.reason_is(8)


@on_modbus
def test_a_unit_that_is_left_in_the_nest_passes_under_no_second_serial(floor, plc):
    floor.configure(handler={"wait_s": 0.2})
    floor.start()
    assert plc.test(unit(1)) == PASSED
    plc.start(unit(2).serial)
    assert plc.result() == RETEST and plc.reason_is(4)
    plc.release()
    floor.load(bad(3))  # the serial that was given up on must not wait for this one
    assert (floor.nest().phase, verdicts(floor)) == ("idle", ["PASS"])


@on_modbus
def test_a_whole_label_is_read_unless_the_registers_may_have_cut_it(floor, plc):
    floor.configure("products/md-2033.toml", serial_pattern="MD[0-9]+")
    floor.start().load(unit(17))
    plc.until("ready")
    plc.start("https://id.example.com/01/09520123456788/10/LOT-2645/21/MD26000017"[:64])
    assert plc.result() == RETEST and plc.reason_is(1)
    assert "cut short" in str(floor.status().notice.words)
    plc.release()
    plc.start("https://id.example.com/01/09520123456788/10/L7/21/MD26000017")
    assert plc.result() == PASSED
    assert [(run.serial, run.lot) for run in floor.stored()] == [("MD26000017", "L7")]


@on_modbus
def test_a_serial_or_label_may_be_padded_with_spaces_to_all_its_registers(floor, plc):
    label = "https://id.example.com/01/09520123456788/21/MD26000003"
    floor.start()
    for number, text in enumerate((unit(1).serial.ljust(64), unit(2).serial.rjust(64), label.ljust(64)), 1):
        plc.until("ready")
        floor.load(unit(number))
        plc.start(text)
        assert plc.result() == PASSED
        plc.release()
    assert [run.serial for run in floor.stored()] == ["MD26000001", "MD26000002", "MD26000003"]


@on_modbus
def test_a_plc_of_the_other_text_order_holds_the_line_until_the_setting_is_its_own(floor, plc):
    floor.configure("products/md-2033.toml", serial_pattern="[0-9]{10}|MD[0-9]{8}")
    plc.port = ModbusPort(plc.settings.model_copy(update={"text_order": "low-first"}), 0)
    floor.start().load(Unit("2612000345"))
    assert plc.on() == set()
    assert 'handler.text_order = "low-first"' in floor.holds()
    plc.start("2612000345")
    assert plc.result() == RETEST and plc.reason_is(2)
    plc.release()
    floor.configure(handler={"text_order": "low-first"})
    floor.start()
    assert plc.test(Unit("2612000345")) == PASSED
    assert [run.serial for run in floor.stored()] == ["2612000345"]


def test_a_start_is_answered_while_the_line_waits_for_its_disk(floor):
    with closing(Plc(floor, modbus_table())) as plc:
        floor.start().load(unit(1))
        plc.until("ready")
        with floor.line._lock:
            plc.start(unit(1).serial)
            assert plc.on() == {"busy"}
        assert plc.result() == PASSED


@on_modbus
def test_what_is_no_serial_is_refused_and_changes_nothing(floor, plc):
    floor.start()
    for text in ("", "NOREAD", "@PLAN:full"):
        plc.until("ready")
        plc.start(text)
        assert plc.result() == RETEST and plc.reason_is(1)
        plc.release()
    assert floor.status().plan == "short" and "command code" in str(floor.status().notice.words)


def test_an_operators_choice_of_nest_does_not_divert_the_plcs_serial(new_floor):
    with new_floor("two-nests") as floor, closing(Plc(floor, modbus_table())) as plc:
        floor.start().load(bad(2), "B")
        assert floor.scan("@NEST:B").ok
        assert plc.test(unit(1)) == PASSED
        assert [record.nest for record in floor.stored()] == ["A"]


@on_modbus
def test_a_refusal_that_the_mes_sends_later_ends_the_start(floor, plc):
    with SimulatedMes() as mes:
        floor.configure(mes=mes.table)
        mes.refusals[unit(1).serial] = "not soldered"
        floor.start()
        plc.begin(unit(1))
        assert plc.result() == RETEST and plc.reason_is(1)
        plc.release()
        assert (plc.test(unit(2)), verdicts(floor)) == (PASSED, ["PASS"])


@on_modbus
def test_a_run_by_hand_is_not_taken_for_the_plcs(floor, plc, gate):
    floor.start()
    plc.until("ready")
    floor.begin(unit(1))
    gate.wait()
    assert plc.on() == {"busy"}
    plc.start(unit(2).serial)
    gate.open()
    assert floor.verdict().verdict == "PASS"
    assert plc.result() == RETEST and plc.reason_is(10)


@on_modbus
def test_a_plc_that_is_lost_in_a_run_is_missed_and_finds_its_result_on_its_return(floor, plc, gate):
    floor.configure(handler={"lost_after_s": 0.05})
    floor.start()
    plc.begin(unit(1))
    gate.wait()
    plc.port.hang_up()
    gate.open()
    assert floor.verdict().verdict == "PASS"
    floor.until(lambda: "The PLC is silent" in floor.warnings())
    assert plc.result() == PASSED


@on_pins
def test_a_scan_waits_for_its_start_and_a_start_for_its_scan(floor, plc):
    floor.start()
    floor.begin(unit(1))
    assert (floor.nest().phase, str(floor.nest().prompt)) == ("scanned", "Wait for the handler's start.")
    plc.until("ready")
    plc.start(None)
    assert plc.result() == PASSED
    plc.release()
    floor.load(bad(2))
    plc.start(None)
    plc.until("busy")
    floor.scan(bad(2).serial)
    assert plc.result() == ({"fail"}, 6)


@on_pins
def test_a_scan_from_before_the_opening_names_no_unit(floor, plc):
    floor.configure(handler={"wait_s": 0.2})
    floor.start()
    assert plc.test(unit(1)) == PASSED
    assert floor.scan(unit(2).serial).ok
    floor.load(unit(3))
    plc.start(None)
    assert (plc.result(), verdicts(floor)) == (RETEST, ["PASS"])


@on_pins
def test_the_heartbeat_goes_only_while_the_line_does(floor, plc):
    floor.start()
    for level in (True, False, True):
        floor.until(lambda level=level: plc.look().beat == level)
    with floor.line._lock:
        pause = threading.Event()
        pause.wait(0.3)  # for a beat that was on its way
        assert len({pause.wait(0.05) or plc.look().beat for _ in range(12)}) == 1


@on_pins
@pytest.mark.parametrize("event", ["reset", "unplug"])
def test_an_expander_that_fails_in_a_run_is_the_stations_fault(floor, plc, gate, event):
    floor.start()
    plc.begin(bad(1))
    gate.wait()
    floor.hands.expander("left", event)
    gate.open()
    record = floor.verdict()
    assert (record.verdict, "The expander left" in str(record.reason)) == ("ERROR", True)
    if event == "unplug":
        floor.until(lambda: "The expander left does not answer" in floor.holds())
        assert (plc.on(), "The expander left" in floor.warnings()) == (set(), True)
        floor.hands.expander("left", "plug")
    assert plc.result() == RETEST
    plc.release()
    assert plc.test(bad(1)) == ({"fail"}, 6)
