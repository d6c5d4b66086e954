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
from tests.records.samples import station, stored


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
    gains = {each.rf_mhz: each.value for each in run.measurements if each.name == "conversion_gain"}
    assert gains[2600] == pytest.approx(truth[2600], abs=0.3)


def thrice(words, what):
    return [(words, what), *[("Undo it and do it once more", what)] * 2]


def test_each_slip_of_the_hand_is_asked_for_again_and_spoils_nothing(bench, monkeypatch, capsys):
    before = load_calibration(bench.folder, "A")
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
            (bench.hands.attach if isinstance(what, str) else bench.hands.load)("A", what)
        return ""

    monkeypatch.setattr("builtins.input", engineer)
    bench.hands.drift("A", 0.7)
    calibrate(bench.folder, temperature=26, by_hand=True)
    after = load_calibration(bench.folder, "A")
    assert (moves, bench.is_safe(), after.accessories) == ([], True, before.accessories)
    assert after.output.at(567e6) - before.output.at(567e6) == pytest.approx(0.7, abs=0.1)
    assert after.noise.cold_k == pytest.approx(299.15)
    assert after.golden["MD-2033"].keys() == before.golden["MD-2033"].keys()


def test_a_forgotten_through_can_be_made_good_when_the_inserter_shows_it(bench, monkeypatch):
    before = load_calibration(bench.folder, "A").accessories
    connect, forgotten = SimulatedEngineer.on_network_analyzer, ["through"]
    answers = [True]

    def forgetful(self, what):
        if what in forgotten:
            forgotten.clear()
        else:
            connect(self, what)

    monkeypatch.setattr(SimulatedEngineer, "on_network_analyzer", forgetful)
    monkeypatch.setattr(SimulatedEngineer, "try_again", lambda *_: answers.pop())
    calibrate(bench.folder, accessories=True)
    after = load_calibration(bench.folder, "A").accessories
    assert answers == []
    assert after.inserter.db + after.pad.db == pytest.approx(before.inserter.db + before.pad.db, abs=0.05)


def test_without_anyone_to_answer_the_old_calibration_stays(bench):
    before = calibration_path(bench.folder, "A").read_bytes()
    done = station("calibrate", "--by-hand", "--data", bench.folder, input=b"")
    assert (done.returncode, calibration_path(bench.folder, "A").read_bytes()) == (1, before)
    assert b"Run it in a terminal" in done.stderr
    assert bench.is_safe()


def test_golden_only_renews_the_golden_values_and_nothing_else(bench):
    before = load_calibration(bench.folder, "A")
    bench.calibrated_as(golden={})
    calibrate(bench.folder, golden_only=True)
    after = load_calibration(bench.folder, "A")
    assert (
        after.model_copy(update={"golden": before.golden, "golden_fingerprints": before.golden_fingerprints})
        == before
    )
    assert after.golden["MD-2033"].keys() == before.golden["MD-2033"].keys()


def gain_of_golden(bench, product="MD-2033"):
    return load_calibration(bench.folder, "A").golden[product]["conversion_gain 2600"]


@pytest.mark.parametrize("product", ["MD-2033", "renamed"])
def test_golden_values_that_moved_are_shown_and_need_a_name(bench, capsys, product):
    before, file = gain_of_golden(bench), calibration_path(bench.folder, "A").read_bytes()
    bench.configure("products/md-2033.toml", name=product)
    bench.hands.drift("A", 1.5)
    with pytest.raises(UserError, match="old values stay"):
        calibrate(bench.folder, golden_only=True)
    assert re.search(r"conversion_gain 2600: .* \(-1\.[45]\d\), beyond", capsys.readouterr().out)
    assert calibration_path(bench.folder, "A").read_bytes() == file
    calibrate(bench.folder, golden_only=True, by="QE-3")
    assert gain_of_golden(bench, product) == pytest.approx(before - 1.5, abs=0.1)
    [entry] = bench.audit()
    assert (entry.action, entry.who) == ("golden values accepted", "QE-3")


def test_a_calibration_that_is_gone_does_not_take_its_golden_values_with_it(bench, monkeypatch):
    before = gain_of_golden(bench)
    bench.start().stop()
    calibration_path(bench.folder, "A").unlink()
    weaker = replace(GOLDEN, conversion_gain=28.5)
    monkeypatch.setattr(SimulatedEngineer, "golden_unit", lambda *_: bench.hands.load("A", weaker))
    with pytest.raises(UserError, match="old values stay"):
        calibrate(bench.folder)
    assert gain_of_golden(bench) == before


def test_a_golden_unit_that_fails_in_a_calibration_costs_no_values_and_holds_the_line(bench, monkeypatch):
    before = load_calibration(bench.folder, "A")
    monkeypatch.setattr(SimulatedEngineer, "golden_unit", lambda *_: bench.hands.load("A", bad(1)))
    with pytest.raises(UserError, match="golden unit fails"):
        calibrate(bench.folder)
    after = load_calibration(bench.folder, "A")
    assert after.output != before.output
    assert (after.golden, after.golden_fingerprints) == (before.golden, before.golden_fingerprints)
    assert "has not confirmed the calibration" in bench.start().holds()
    assert bench.run(GOLDEN).verdict == "PASS" and not bench.start().holds()


@pytest.mark.parametrize("route", ["bypass", "drive"])
def test_a_fixture_without_a_route_is_refused_before_any_connection_is_asked_for(bench, capsys, route):
    bench.configure("fixture.toml", routes={route: None})
    with pytest.raises(UserError, match=rf"fixture\.toml: calibration needs \[routes\.{route}\]"):
        calibrate(bench.folder)
    assert "sensor" not in capsys.readouterr().out


def test_a_narrow_table_is_refused_before_any_connection_is_asked_for(bench, capsys):
    (bench.folder / "tables/noise-route-A.csv").write_text("Frequency (MHz),Loss (dB)\n2500,0.8\n2700,0.9\n")
    with pytest.raises(UserError, match=r"noise-route-A\.csv covers 2500 to 2700 MHz"):
        calibrate(bench.folder)
    assert "sensor" not in capsys.readouterr().out


def test_a_strong_room_is_refused_before_any_connection_is_asked_for(bench, capsys):
    before = calibration_path(bench.folder, "A").read_bytes()
    bench.hands.room("strong")
    try:
        with pytest.raises(UserError, match=r"interference: .* MHz.* \d+ dB more shielding"):
            calibrate(bench.folder)
    finally:
        bench.hands.room("silent")  # the bench is shared
    assert "sensor" not in capsys.readouterr().out
    assert calibration_path(bench.folder, "A").read_bytes() == before
