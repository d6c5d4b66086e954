import getpass
import re
import subprocess
import sys
from dataclasses import replace

import pytest

from station.cli.calibrate import calibrate
from station.client.connection import Client
from station.measuring.calibration.file import calibration_path, load_calibration
from station.proving.engineers import SimulatedEngineer
from station.proving.processes import child, daemon
from station.sim.hands import Hands
from station.standard.errors import UserError
from tests.line.floor import GOLDEN, bad, eventually, unit
from tests.records.samples import stored
from tests.support import command


@pytest.mark.slow
def test_the_manuals_rehearsal_screens_a_unit_of_another_lo_on_other_instruments(tmp_path, pytestconfig):
    page = (pytestconfig.rootpath / "docs/test-engineer/bring-up.md").read_text(encoding="utf-8")
    first, second, third = (block.splitlines() for block in re.findall(r"(?s)```sh\n(.*?)```", page)[:3])
    assert (first[-1].split()[1], second[-1], third[-1]) == ("sim", "station run", "station ui")
    folder = tmp_path / "practice"

    def shell(lines, where):
        script = "\n".join([f'station() {{ "{sys.executable}" -m station "$@"; }}', *lines])
        done = subprocess.run(["sh", "-ec", script], cwd=where, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stdout + done.stderr

    shell(first[:-1], tmp_path)
    with child(folder, *first[-1].split()[1:]) as sim:
        assert sim.stdout.readline() == b"ready\n"
        shell(second[:-1], folder)
        with daemon(folder), Client(folder) as client, Hands(folder) as hands:
            eventually(lambda: not client.status().holds)
            shell(third[:-1], folder)
            eventually(lambda: client.status().nests[0].phase == "done")
            truth = dict(hands.truth("A")["conversion_gain"])
            assert hands.damage() == []
    [run] = stored(folder)
    assert (run.verdict, run.plan, run.lo_mhz) == ("PASS", "screen", 2278)
    assert {each.role: each.maker for each in run.instruments}["analyzer"] == "Rohde&Schwarz"
    gains = {each.rf_mhz: each for each in run.measurements if each.name == "conversion_gain"}
    assert abs(gains[2600].value - truth[2600]) < gains[2600].uncertainty < 0.7  # with the factory's mismatch


def thrice(words, what):
    return [(words, what), *[("Undo it and do it once more", what)] * 2]


def test_each_slip_of_the_hand_is_asked_for_again_and_spoils_nothing(floor, monkeypatch, capsys):
    before = load_calibration(floor.folder, "A")
    moves = [
        *[("power sensor", "nothing"), ("Try again", None), ("power sensor", "sensor")],
        *[("through adapter", "sensor"), ("Try again", None), *thrice("through adapter", "through")],
        *[("Ω open", "open"), ("Ω short", "open"), *thrice("Ω load", "load"), ("Try again", None)],
        *[("Ω open", "open"), ("Ω short", "short"), *thrice("Ω load", "load"), ("out of nest", "nothing")],
        *[("golden unit", unit(1, conversion_gain=15)), ("Try again", None), *thrice("golden unit", GOLDEN)],
    ]

    def engineer():
        words, what = moves.pop(0)
        assert words in " ".join(capsys.readouterr().out.split())
        if what:
            (floor.hands.attach if isinstance(what, str) else floor.hands.load)("A", what)
        return ""

    monkeypatch.setattr("builtins.input", engineer)
    floor.hands.drift("A", 0.7)
    calibrate(floor.folder, temperature=26, by_hand=True)
    after = load_calibration(floor.folder, "A")
    assert (moves, floor.is_safe(), after.accessories) == ([], True, before.accessories)
    assert after.output.at(567e6) - before.output.at(567e6) == pytest.approx(0.7, abs=0.1)
    assert after.noise.cold_k == pytest.approx(299.15)
    assert (
        {"noise_figure 2600", "route drive"}
        < after.golden["MD-2033"].keys()
        <= before.golden["MD-2033"].keys()
    )


def test_a_forgotten_through_can_be_made_good_when_the_inserter_shows_it(floor, monkeypatch):
    before = load_calibration(floor.folder, "A").accessories
    connect, forgotten = SimulatedEngineer.on_network_analyzer, ["through"]
    answers = [True]

    def forgetful(self, what):
        if what in forgotten:
            forgotten.clear()
        else:
            connect(self, what)

    monkeypatch.setattr(SimulatedEngineer, "on_network_analyzer", forgetful)
    monkeypatch.setattr(SimulatedEngineer, "try_again", lambda *_: answers.pop())
    calibrate(floor.folder, accessories=True)
    after = load_calibration(floor.folder, "A").accessories
    assert answers == []
    assert after.inserter.db + after.pad.db == pytest.approx(before.inserter.db + before.pad.db, abs=0.05)


def test_without_anyone_to_answer_the_old_calibration_stays(floor):
    before = calibration_path(floor.folder, "A").read_bytes()
    done = command("calibrate", "--by-hand", "--data", floor.folder, input=b"")
    assert (done.returncode, calibration_path(floor.folder, "A").read_bytes()) == (1, before)
    assert b"Run it in a terminal" in done.stderr
    assert floor.is_safe()


def test_golden_only_renews_the_golden_values_and_nothing_else(floor):
    before = load_calibration(floor.folder, "A")
    floor.calibrated_as(golden={})
    calibrate(floor.folder, golden_only=True)
    after = load_calibration(floor.folder, "A")
    renewed = ("golden", "golden_fingerprints", "golden_witnesses", "golden_units")
    assert after.model_copy(update={name: getattr(before, name) for name in renewed}) == before
    assert (
        {"noise_figure 2600", "route drive"}
        < after.golden["MD-2033"].keys()
        <= before.golden["MD-2033"].keys()
    )


def gain_of_golden(floor, product="MD-2033"):
    return load_calibration(floor.folder, "A").golden[product]["conversion_gain 2600"]


@pytest.mark.parametrize("product", ["MD-2033", "renamed"])
def test_golden_values_that_moved_are_shown_and_need_a_name(floor, capsys, product):
    before, file = gain_of_golden(floor), calibration_path(floor.folder, "A").read_bytes()
    floor.configure("products/md-2033.toml", name=product)
    floor.hands.drift("A", 1.5)
    with pytest.raises(UserError, match="old values stay"):
        calibrate(floor.folder, golden_only=True)
    assert re.search(r"conversion_gain 2600: .* \(-1\.[45]\d\), beyond", capsys.readouterr().out)
    assert calibration_path(floor.folder, "A").read_bytes() == file
    calibrate(floor.folder, golden_only=True, by="QE-3")
    assert gain_of_golden(floor, product) == pytest.approx(before - 1.5, abs=0.1)
    logged = [(entry.action, entry.who) for entry in floor.audit()]
    assert logged[-2:] == [("golden values accepted", "QE-3"), ("calibrated", getpass.getuser())]


def test_a_calibration_that_is_gone_does_not_take_its_golden_values_with_it(floor, monkeypatch):
    before = gain_of_golden(floor)
    floor.start().stop()
    calibration_path(floor.folder, "A").unlink()
    weaker = replace(GOLDEN, conversion_gain=28.5)
    monkeypatch.setattr(SimulatedEngineer, "golden_unit", lambda *_: floor.hands.load("A", weaker))
    with pytest.raises(UserError, match="old values stay"):
        calibrate(floor.folder)
    assert gain_of_golden(floor) == before


def test_a_golden_unit_that_fails_in_a_calibration_costs_no_values_and_holds_the_line(floor, monkeypatch):
    before = load_calibration(floor.folder, "A")
    monkeypatch.setattr(SimulatedEngineer, "golden_unit", lambda *_: floor.hands.load("A", bad(1)))
    with pytest.raises(UserError, match="golden unit fails"):
        calibrate(floor.folder)
    after = load_calibration(floor.folder, "A")
    assert after.output != before.output
    assert (after.golden, after.golden_fingerprints) == (before.golden, before.golden_fingerprints)
    assert "has not confirmed the calibration" in floor.start().holds()
    assert floor.run(GOLDEN).verdict == "PASS" and not floor.start().holds()


@pytest.mark.parametrize("route", ["bypass", "drive"])
def test_a_fixture_without_a_route_is_refused_before_any_connection_is_asked_for(floor, capsys, route):
    floor.configure("fixture.toml", routes={route: None})
    with pytest.raises(UserError, match=rf"fixture\.toml: calibration needs \[routes\.{route}\]"):
        calibrate(floor.folder)
    assert "sensor" not in capsys.readouterr().out


def test_a_narrow_table_is_refused_before_any_connection_is_asked_for(floor, capsys):
    (floor.folder / "tables/noise-route-A.csv").write_text("Frequency (MHz),Loss (dB)\n2500,0.8\n2700,0.9\n")
    with pytest.raises(UserError, match=r"noise-route-A\.csv covers 2500 to 2700 MHz"):
        calibrate(floor.folder)
    assert "sensor" not in capsys.readouterr().out


def test_a_strong_room_is_refused_before_any_connection_is_asked_for(floor, capsys):
    before = calibration_path(floor.folder, "A").read_bytes()
    floor.hands.room("strong")
    try:
        with pytest.raises(UserError, match=r"interference: .* MHz.* \d+ dB more shielding"):
            calibrate(floor.folder)
    finally:
        floor.hands.room("silent")  # the bench is shared
    assert "sensor" not in capsys.readouterr().out
    assert calibration_path(floor.folder, "A").read_bytes() == before
