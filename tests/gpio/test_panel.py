import threading

import pytest

from tests.gpio.bench import BUSY_A, BUZZER, FAIL_A, HOLD, PASS_A, PATIENCE_S


def let_signals_finish():
    for thread in threading.enumerate():
        if thread.name == "signal":
            thread.join(PATIENCE_S)


@pytest.mark.parametrize(("lamp", "lit"), [("fail", {FAIL_A}), ("busy", {BUSY_A}), (None, set())])
def test_the_pass_lamp_goes_out_before_another_is_lit(pi, fixture_io, lamp, lit):
    fixture_io.show("A", "pass")
    fixture_io.show("A", lamp)
    assert [each[1:] for each in pi.kernel.history[:2]] == [(PASS_A, 1), (PASS_A, 0)]
    assert pi.kernel.high() == lit


def test_attention_flashes_fail_and_busy_until_another_lamp_is_shown(pi, fixture_io, monkeypatch):
    def drive(pin, level):
        record(pin, level)
        if len(pi.kernel.levels(BUSY_A)) >= 4:
            flashed.set()

    flashed, record = threading.Event(), pi.kernel._drive
    monkeypatch.setattr(pi.kernel, "_drive", drive)
    monkeypatch.setattr("station.gpio.panel._FLASH_S", (0.001, 0.001))
    fixture_io.show("A", "attention")
    assert flashed.wait(PATIENCE_S)
    assert pi.kernel.levels(FAIL_A)[:4] == [1, 0, 1, 0]
    fixture_io.show("A", "pass")
    let_signals_finish()
    assert pi.kernel.high() == {PASS_A}


@pytest.mark.slow
@pytest.mark.parametrize(("good", "beeps"), [(True, 1), (False, 3)])
def test_good_and_bad_sound_different_and_end_in_silence(pi, fixture_io, good, beeps):
    fixture_io.beep(good)
    let_signals_finish()
    assert pi.kernel.levels(BUZZER) == [1, 0] * beeps


def test_safe_ends_a_beep_and_a_flash_for_good(pi, fixture_io):
    fixture_io.beep(False)
    fixture_io.show("A", "attention")
    fixture_io.show_hold(True)
    assert HOLD in pi.kernel.high()
    fixture_io.safe()
    changes = len(pi.kernel.history)
    let_signals_finish()
    assert (pi.kernel.high(), len(pi.kernel.history)) == (set(), changes)
