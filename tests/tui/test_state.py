import pytest

from station.client.messages import Abort, Approve, EnterAmbient, Notice, Reply, Scan, SelectPlan
from station.standard.errors import UserError
from station.standard.words import say
from tests.tui.samples import TROUBLE, SampleHistory, busy_line
from tests.tui.screen import Screen

SERIAL = "MD26000021"
ISO_15434 = "[)>\x1e06\x1dSMD26000021\x1e\x04"
ASKING = busy_line("idle", awaiting_approval=say("It has passed before."))


@pytest.fixture
def screen():
    return Screen(busy_line("idle"))


@pytest.mark.parametrize(
    ("keys", "scans"),
    [
        *((f"SN1{end}SN2{end}", ["SN1", "SN2"]) for end in ("\r", "\n", "\r\n", "\t", "\t\r", "\x03")),
        ("\x02SN1\x03\r\n", ["SN1"]),
        (f"{ISO_15434}\r", [ISO_15434]),
        ("SN[/x]1\r", ["SN[/x]1"]),
        ("\ufffd\x11SN1\r", ["SN1"]),
        ("SN\ufffd1\r", ["SN\ufffd1"]),
        ("SNX\x7f1\r", ["SN1"]),
        ("\r\r\x7f", []),
    ],
)
def test_keys_become_whole_scans(screen, keys, scans):
    screen.scan(keys)
    screen.wait(1)
    assert screen.sent == [Scan(text=text) for text in scans]


def test_a_scan_without_terminator_ends_at_a_silence_but_typing_waits_for_enter(screen):
    screen.scan(SERIAL, gap_s=0.02)
    screen.wait(0.5)
    screen.type("MD26000022")
    screen.wait(5)
    assert screen.sent == [Scan(text=SERIAL)]
    assert "Scan > MD26000022" in screen.text()
    screen.type("\r")
    assert screen.sent[1:] == [Scan(text="MD26000022")]


def test_abandoned_typing_does_not_spoil_a_later_scan(screen):
    screen.type("x")
    screen.wait(20)
    screen.scan(f"{SERIAL}\r")
    assert screen.sent == [Scan(text=SERIAL)]


def test_an_endless_scan_is_refused_whole(screen):
    screen.scan("7" * 5000 + "\r")
    assert screen.sent == []
    assert "longer than 512" in screen.text()


def test_the_nest_key_holds_for_one_scan():
    screen = Screen(busy_line("idle", "idle"))
    screen.press("f6", "f6")
    assert "Scan (Nest B)" in screen.text()
    screen.scan("SN1\rSN2\r")
    assert screen.sent == [Scan(text="SN1", nest="B"), Scan(text="SN2")]


@pytest.mark.parametrize("key", ["f1", "f2", "f3", "f4"])
def test_a_scan_reaches_the_station_from_any_page_and_brings_the_line_back(screen, key):
    line = screen.text()
    screen.press(key)
    assert screen.text() != line
    screen.scan(f"{SERIAL}\r\n")
    assert screen.sent == [Scan(text=SERIAL)]
    assert screen.text() == line


@pytest.mark.parametrize("key", ["f1", "f2", "f3", "f4", "f5", "f10"])
def test_abort_works_from_everywhere(key):
    screen = Screen(ASKING)
    screen.press("escape", key, "f9")
    assert screen.sent == [Abort()]


def test_a_plan_is_chosen_by_its_function_key_and_not_by_enter(screen):
    screen.press("f2", "down")
    screen.scan("\r")
    assert screen.sent == []
    screen.press("f2")
    assert screen.sent == [SelectPlan(plan="full")]


def test_ambient_is_checked_before_it_is_sent(screen):
    screen.press("f3")
    screen.type("nan\r")
    assert "Type a number" in screen.text()
    screen.type("230\r")
    assert "230 is out of range" in screen.text()
    screen.type("23,5\r45\r")
    screen.press("f3")
    screen.type("-5\r")
    screen.press("f3")
    assert screen.sent == [EnterAmbient(temperature_c=23.5, humidity_pct=45), EnterAmbient(temperature_c=-5)]


def test_a_secret_is_never_shown_even_when_typed_again():
    screen = Screen(ASKING)
    screen.type("lead\r")
    before = screen.text()
    screen.type("wrong")
    assert screen.text() == before
    screen.type("\r")
    screen.reply(Reply(ok=False, words=say("That is not the secret.")))
    screen.type("sesame")
    assert "not the secret" in screen.text()
    assert "sesame" not in screen.text()
    screen.type("\r")
    screen.reply(Reply(ok=True))
    assert screen.sent == [Approve(supervisor="lead", secret=secret) for secret in ("wrong", "sesame")]
    assert "Secret" not in screen.text()


@pytest.mark.parametrize("meanwhile", [None, busy_line("idle"), ASKING])
def test_half_a_secret_never_becomes_a_scan(meanwhile):
    screen = Screen(ASKING)
    screen.type("lead\rses")
    screen.show(meanwhile)
    screen.wait(600)
    screen.type("ame\r")
    assert screen.sent == [Approve(supervisor="lead", secret="sesame")]


def test_escape_forgets_the_secret_and_goes_back_to_scanning():
    screen = Screen(ASKING)
    screen.type("lead\rses")
    screen.press("escape")
    screen.show(ASKING.model_copy())
    screen.scan(f"{SERIAL}\r")
    assert screen.sent == [Scan(text=SERIAL)]
    assert "F10" in screen.text()


def test_the_approval_dialog_does_not_cut_into_a_scan(screen):
    screen.scan(SERIAL[:5])
    screen.show(ASKING)
    screen.scan(f"{SERIAL[5:]}\r")
    assert screen.sent == [Scan(text=SERIAL)]
    assert "It has passed before." in screen.text()
    screen.show(busy_line("idle"))
    assert "Secret" not in screen.text()


def test_find_takes_one_serial_and_the_next_scan_starts_a_test(screen):
    screen.press("f5")
    screen.scan("MD26000017\r")
    text = screen.showing("stored runs (2)")
    assert "attempt 2" in text
    assert "2680 MHz" in text
    screen.press("down")
    assert "No gain was measured" in screen.text()
    screen.scan(f"{SERIAL}\r")
    assert (screen.history.labels, screen.sent) == (["MD26000017"], [Scan(text=SERIAL)])


def test_statistics_show_the_summary_of_the_chosen_runs(screen):
    screen.press("f4")
    text = screen.showing("93.5%")
    assert all(words in text for words in ("97.0%", "574", "Cpk 1.41", "Ppk 1.22", "DRIFT UP", "LO error"))
    screen.press("f2", "f2", "f2", "f3", "right", "down")
    assert "Gain flatness (dB)" in screen.showing("All time · Lot lot-2")
    first, *_, last = screen.history.scopes
    assert (first[0] is None, first[1], last) == (False, None, (None, "lot"))


@pytest.mark.parametrize("error", [UserError("The store is gone."), OSError("The store is gone.")])
def test_a_broken_store_is_said_on_the_page(error):
    class Broken(SampleHistory):
        def summaries(self, since, by):
            raise error

    screen = Screen(busy_line("idle"), Broken())
    screen.press("f4")
    assert screen.showing("The store is gone.")


def test_a_side_page_shows_a_new_verdict_at_once_and_soon_gives_way(screen):
    screen.press("f4")
    screen.wait(5)
    screen.show(busy_line("FAIL"))
    assert "FAIL   MD26000018" in screen.showing("Histogram")
    screen.wait(6)
    assert "Histogram" not in screen.text()


def test_a_refusal_stays_until_the_next_scan_is_answered(screen):
    screen.show(busy_line("idle", notice=TROUBLE["notice"]))
    screen.wait(3600)
    assert "REFUSED: SN[/x]1 is no serial." in screen.text()
    screen.show(busy_line("idle", notice=Notice(number=2, outcome="accepted", words=say("Taken."))))
    assert "REFUSED" not in screen.text()


def test_the_demo_has_its_two_keys_and_says_so(screen):
    assert "F7  Next unit   F8  Auto: off" in screen.text()
    screen.press("f7", "f8")
    assert (screen.demo.loaded, "Auto: on" in screen.text()) == (1, True)
