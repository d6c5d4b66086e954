"""Expanders on the stand-in Pi, with the simulator's chips on its bus."""

import errno
import time
import tomllib
from types import SimpleNamespace

import pytest

from station.gpio.safe import firmware_lines, make_safe
from station.settings.fixture import Fixture
from station.settings.shipped_fixtures import fixture_text
from station.settings.station import PinSettings
from station.sim.expander import Expander
from station.standard.errors import StationFault

RESET, PASS, END, POWER, COIL = 27, "left.GPA4", "left.GPA3", "right.GPB6", "right.GPB7"


def wired(reset=True, in_path=False):
    fixture = tomllib.loads(fixture_text("two-nests-handler"))
    if not reset:
        del fixture["expander_reset"]
    if in_path:
        fixture["nests"]["A"]["power"]["pin"] = POWER
        fixture["switches"]["source"]["pins"] = [COIL]
    return fixture


class Board:
    """Two chips, and the bus to them."""

    def __init__(self, pi, monkeypatch):
        self.levels, self.history, self.outside = {}, [], {}
        self.chips = {0x20: Expander("left", self._drive, self.outside.get)}
        self.chips[0x21] = Expander("right", self._drive, self.outside.get)
        self.left, self.right = self.chips.values()
        self.on_reset_line = [self.left, self.right]
        drive = pi.kernel._drive

        def drive_header(pin, level):
            drive(pin, level)
            for chip in self.on_reset_line if pin == RESET else ():
                chip.hold_in_reset(not level)

        monkeypatch.setattr(pi.kernel, "_drive", drive_header)
        monkeypatch.setattr("station.gpio.pins.linux_bus", lambda number: self)
        monkeypatch.setattr(
            "station.gpio.expanders.time", SimpleNamespace(monotonic=pi.clock.now, sleep=time.sleep)
        )

    def _drive(self, pin, level):
        if self.levels.get(pin) != level:
            self.history.append((pin, level))
        self.levels[pin] = level

    def _chip(self, address):
        if not self.chips[address].answers:
            raise OSError(errno.EREMOTEIO, "Remote I/O error")
        return self.chips[address]

    def read_i2c_block_data(self, address, register, length):
        return self._chip(address).read(register, length)

    def write_i2c_block_data(self, address, register, data):
        self._chip(address).write(register, data)

    def close(self): ...

    def high(self):
        return {pin for pin, level in self.levels.items() if level}


@pytest.fixture
def board(pi, monkeypatch):
    return Board(pi, monkeypatch)


def killed_with_all_on(pi, fixture):
    fixture_io = pi.fixture_io(fixture)
    fixture_io.select("noise", "A")
    fixture_io.power_on("A")
    fixture_io.handshakes["A"].show({"pass", "bin[1]", "end"})
    fixture_io._pins.close()


def safe(pi, fixture):
    make_safe(Fixture.model_validate(fixture), PinSettings(), pi.folder, silence=lambda: None)


def test_an_active_low_output_is_never_low_on_its_way_to_off(pi, board):
    fixture = wired()
    fixture["buzzer"]["active_high"] = False
    pi.fixture_io(fixture)
    assert [level for pin, level in board.history if pin == "left.GPB7"] == [True]
    assert board.high() == {"left.GPB7"}


def test_a_spare_gpa7_or_gpb7_is_pulled_up_and_never_driven(pi, board):
    fixture = wired()
    del fixture["nests"]["B"]["handshake"]["golden"]
    pi.fixture_io(fixture)
    assert not [pin for pin, _ in board.history if pin in ("right.GPA7", "right.GPB7")]
    assert [pull_ups >> 7 for pull_ups in board.right.read(0x0C, 2)] == [1, 1]


def test_a_spare_pin_that_was_left_driven_low_is_let_go(pi, board):
    board.right.write(0x01, [0x7F])
    pi.fixture_io(wired(reset=False))
    assert [level for pin, level in board.history if pin == "right.GPB7"] == [False, None]


def test_the_reset_of_a_chip_that_has_no_output_is_noticed(pi, board):
    fixture = wired()
    del fixture["nests"]["B"]["handshake"]
    fixture_io = pi.fixture_io(fixture)
    board.right.reset()
    with pytest.raises(StationFault, match="right lost its settings"):
        fixture_io.poll()


def test_a_chip_that_another_program_left_in_bank_1_is_set_up(pi, board):
    board.left.write(0x0A, [0xA0])
    pi.fixture_io(wired(reset=False)).handshakes["A"].show({"pass"})
    assert board.high() == {PASS}


def test_a_start_is_a_contact_on_the_chips_pull_up(pi, board):
    start = pi.fixture_io(wired()).handshakes["B"].start
    assert not start.closed()
    board.outside["right.GPA0"] = False
    assert start.closed()


def test_a_reset_chips_floating_pin_is_not_taken_for_a_start(pi, board):
    start = pi.fixture_io(wired()).handshakes["A"].start
    board.left.reset()
    with pytest.raises(StationFault, match="left lost its settings"):
        start.closed()


def test_end_is_never_on_while_the_result_changes(pi, board):
    lines = pi.fixture_io(wired()).handshakes["A"]
    board.history.clear()
    for names in ({"end", "pass"}, {"end", "pass", "heartbeat"}, {"end", "retest"}, set()):
        lines.show(names)
    retest = "left.GPA6"
    assert [change for change in board.history if change[0] != "left.GPB5"] == [
        *[(PASS, True), (END, True)],
        *[(END, False), (PASS, False), (retest, True), (END, True)],
        *[(END, False), (retest, False)],
    ]


def test_a_stop_leaves_every_output_driven_off(pi, board):
    fixture_io = pi.fixture_io(wired(reset=False))
    fixture_io.handshakes["A"].show({"pass", "end"})
    fixture_io.close()
    assert (board.high(), board.levels[PASS]) == (set(), False)


@pytest.mark.parametrize("after", ["start", "safe"])
def test_what_a_killed_process_left_latched_goes_off_with_power_first_and_relays_last(pi, board, after):
    fixture = wired(in_path=True)
    killed_with_all_on(pi, fixture)
    assert board.high() == {POWER, COIL, PASS, END, "left.GPB0"}
    board.history.clear()
    pi.fixture_io(fixture) if after == "start" else safe(pi, fixture)
    assert [pin for pin, level in board.history if level is False] == [POWER, END, PASS, "left.GPB0", COIL]
    assert board.high() == set()
    assert pi.kernel.driven[RESET] == (after == "start")


def test_safe_needs_no_bus_where_there_is_a_reset_line(pi, board):
    killed_with_all_on(pi, wired(in_path=True))
    board.left.plugged = board.right.plugged = False
    safe(pi, wired(in_path=True))
    assert board.high() == set()


def test_without_a_reset_line_safe_does_the_rest_and_names_the_chip_that_it_cannot_reach(pi, board):
    killed_with_all_on(pi, wired(reset=False))
    board.right.plugged = False
    with pytest.raises(StationFault, match="right does not answer at 0x21 on /dev/i2c-1: Remote I/O error"):
        safe(pi, wired(reset=False))
    assert (board.high(), pi.kernel.high()) == (set(), set())


def test_a_failed_bus_turns_a_latched_pass_off_and_it_stays_off_when_the_bus_returns(pi, board):
    fixture_io = pi.fixture_io(wired())
    fixture_io.handshakes["A"].show({"pass", "end"})
    board.left.plugged = False
    with pytest.raises(StationFault, match="left does not answer"):
        fixture_io.poll()
    assert board.high() == set()
    board.left.plugged = True
    pi.clock.sleep(1)
    fixture_io.poll()
    assert (board.high(), board.levels[PASS]) == (set(), False)
    fixture_io.handshakes["A"].show({"pass", "end"})
    assert board.high() == {PASS, END}


def test_a_reset_under_power_is_the_stations_fault_and_the_relays_are_driven_anew_after_it(pi, board):
    fixture_io = pi.fixture_io(wired(in_path=True))
    fixture_io.select("noise", "A")
    fixture_io.power_on("A")
    board.right.reset()
    for ask in (fixture_io.poll, fixture_io.poll, lambda: fixture_io.powered("A")):
        with pytest.raises(StationFault, match="right lost its settings"):
            ask()
        pi.clock.sleep(2)
    fixture_io.power_off("A")
    fixture_io.poll()
    with pytest.raises(StationFault, match="right lost its settings"):  # for whoever was measuring unpowered
        fixture_io.powered("A")
    fixture_io.select("noise", "A")
    assert board.high() == {COIL}


def test_a_chip_that_the_reset_line_does_not_reach_is_named(pi, board):
    board.on_reset_line.remove(board.right)
    assert pi.fixture_io(wired()).deaf_to_reset() == ["right"]


def test_the_boot_lines_hold_the_chips_in_reset_and_turn_the_bus_on():
    assert firmware_lines(Fixture.model_validate(wired())) == [
        "gpio=7,8,9,10,11,12,13,15,16,17,18,19,20,21,22,23,24,25,26,27=op,dl",
        "gpio=4,5,6=ip,pu",
        "dtparam=i2c_arm=on",
    ]
