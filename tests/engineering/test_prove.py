import re
import signal
from dataclasses import replace
from statistics import median

import pytest

from station.engineering.prove import procedure
from station.engineering.prove.finding import Checked
from station.instruments.channel import Channel
from station.measuring.calibration.file import load_calibration, save_calibration
from station.measuring.equipment.signal_path import SignalPath
from station.measuring.interference import quiet_noise
from station.measuring.interference.quiet_noise import burst_at_input
from station.proving.engineers import SimulatedEngineer
from station.settings.folder import set_key
from station.sim.hands import Hands
from station.sim.units import Unit
from station.standard.words import say
from tests.records.samples import stored
from tests.reports.pages import MARKUP, rows, words
from tests.support import bench_running, command


@pytest.fixture
def factory(calibrated_folder):
    return calibrated_folder(bench="factory")


def prove(folder, *options):
    return command("prove", "--data", folder, "--output", folder / "proof.html", *options, text=True)


def proved(folder, *options, wiring=lambda text: text):
    """On a bench whose cables may differ from its file."""
    fixture = folder / "fixture.toml"
    described = fixture.read_text(encoding="utf-8")
    fixture.write_text(wiring(described), encoding="utf-8")
    with bench_running(folder) as hands:
        fixture.write_text(described, encoding="utf-8")
        done, state = prove(folder, *options), hands.state()
    assert not (state["rf_on"] or state["noise_source"] or state["nests"]["A"]["power_pin"])
    return done


def first_cause(done):
    assert done.returncode == 1, done
    return re.search(r"(?m)^  1\. (.*)", done.stdout)[1]


def shifted(curve, db):
    return curve.model_copy(update={"db": tuple(each + db for each in curve.db)})


def page(folder):
    return (folder / "proof.html").read_text(encoding="utf-8")


def test_a_sound_factory_bench_passes_and_its_runs_are_not_stored(factory):
    done = proved(factory)
    assert done.returncode == 0, done
    checks = {what: cells for what, *cells in rows(page(factory), "checks")}
    for what, expected in {
        "Pad on the input: Conversion gain": -6,
        "Pad on the input: Noise figure": 6,
        "Pad on the input: Two-tone IM3": -12,
        "Pad on the output: Two-tone IM3": 0,
        "Pad on the output: Image rejection": 6,
        "Return loss of a full reflection behind the pad": 12,
    }.items():
        assert (float(checks[what][0]), checks[what][-1]) == (pytest.approx(expected, abs=0.1), "holds")
    assert "SIMULATED" in page(factory) and stored(factory) == []


@pytest.mark.parametrize(("table", "db", "key"), [("enr", 0.5, "enr_file"), ("route", -0.5, "loss_file")])
def test_a_wrong_noise_table_is_told_from_the_other_though_both_overstate_the_noise(factory, table, db, key):
    calibration = load_calibration(factory, "A")  # which copies the tables, and keeps its noise readings raw
    noise = calibration.noise.model_copy(update={table: shifted(getattr(calibration.noise, table), db)})
    save_calibration(factory, calibration.model_copy(update={"noise": noise}))
    assert first_cause(proved(factory)).startswith(f"noise_source.{key} says")


def test_a_wrong_through_loss_is_caught_though_every_pad_still_moves_the_gain_rightly(factory):
    calibration = load_calibration(factory, "A")
    wrong = {"through_loss_db": 0.68, "output": shifted(calibration.output, -0.5)}
    save_calibration(factory, calibration.model_copy(update=wrong))
    set_key(factory / "station.toml", "through_loss_db", "0.68")
    done = proved(factory)
    assert first_cause(done).startswith("calibration.through_loss_db is 0.68")
    assert done.stdout.count("MISS") == 1


@pytest.mark.parametrize(
    ("one", "other"), [("source.generators", "source.noise"), ("pick.bypass", "pick.input")]
)
def test_two_swapped_cables_are_named_and_no_unit_is_asked_for(factory, one, other):
    def swapped(text):
        return re.sub(f'"({one}|{other})"', lambda port: f'"{other if port[1] == one else one}"', text)

    done = proved(factory, "--lang", "zh", wiring=swapped)
    assert first_cause(done) == f"The cables at {one} and {other} are swapped."
    assert "golden" not in done.stdout and f"{one} 与 {other} 处的电缆接反了" in words(page(factory))


def test_a_pad_of_another_loss_than_was_given_moves_the_quantities_wrongly(floor, monkeypatch):
    fit = Hands.fit
    monkeypatch.setattr(Hands, "fit", lambda hands, nest, part, db=6: fit(hands, nest, part, 6))
    done = prove(floor.folder, "--input-pad", "3")
    assert first_cause(done).startswith("The pad on the input does not lose 3 dB")
    assert "MISS  Pad on the input: Conversion gain: -" in done.stdout


def test_an_analyzer_that_hands_over_its_last_trace_is_caught(floor, monkeypatch):
    sweep, slow_traces = SignalPath.sweep, []

    def stale(path, route, outputs, settings, *more):
        trace = sweep(path, route, outputs, settings, *more)
        if settings.time_s != 1:
            return trace
        slow_traces.append(trace)
        return slow_traces[-2:][0]

    monkeypatch.setattr(SignalPath, "sweep", stale)
    assert "before its sweep has ended" in first_cause(prove(floor.folder))


@pytest.mark.parametrize(
    ("errors", "holds"),
    [([0.9], True), ([1.2, 0.2], True), ([1.2, 1.1], False), ([-1.4, -0.7], False), ([1.6], False)],
)
def test_a_narrow_miss_is_made_again_and_the_mean_counts(floor, monkeypatch, errors, holds):
    """Each error is in tolerances."""
    left = errors.copy()

    def step(bench):
        exact = Checked(say("A step of the generator's level"), 40, 40, 0.1, "dB", [])
        return [replace(exact, found=40 + left.pop(0) * exact.tolerance)]

    monkeypatch.setattr(procedure, "check_steps", step)
    monkeypatch.setattr(SimulatedEngineer, "known_unit", lambda *_: Unit("MD00000000", defect="dead"))
    said = prove(floor.folder).stdout
    assert ("MISS  A step" not in said, left) == (holds, [])


def test_the_room_is_judged_at_the_unit_and_not_before_the_pad(factory, monkeypatch):
    """The simulated faint room gives -112 dBm/MHz at the unit's input, with a pad or without."""
    heard = []

    def noted(bench, rf_hz, burst_mw_hz):
        if (burst := burst_at_input(bench, rf_hz, burst_mw_hz)) and rf_hz < 2615e6:
            heard.append(burst.dbm)
        return burst

    monkeypatch.setattr(quiet_noise, "burst_at_input", noted)
    proved(factory)
    assert median(heard) == pytest.approx(-112, abs=2.5)


def test_a_bench_without_a_network_analyzer_is_told_that_its_through_is_unproved(floor):
    floor.calibrated_as(standards=None)
    floor.configure(name=MARKUP)
    done = prove(floor.folder)
    assert done.returncode == 0, done
    assert "The through's loss, by its echo: not made" in done.stdout
    assert MARKUP in words(page(floor.folder)) and MARKUP not in page(floor.folder)


def test_a_dead_unit_ends_it_as_a_failure_with_the_power_off(floor, monkeypatch):
    monkeypatch.setattr(SimulatedEngineer, "known_unit", lambda *_: Unit("MD00000000", defect="dead"))
    assert "no output" in first_cause(prove(floor.folder))
    assert floor.is_safe() and "It stopped before its end" in page(floor.folder)


def test_a_signal_leaves_power_and_rf_off_and_no_page(floor, monkeypatch):
    listen = Channel.listen

    def struck(*arguments, **keywords):
        if floor.powered() and floor.hands.state()["rf_on"]:
            signal.raise_signal(signal.SIGTERM)
        return listen(*arguments, **keywords)

    monkeypatch.setattr(Channel, "listen", struck)
    assert prove(floor.folder).returncode == 128 + signal.SIGTERM
    assert floor.is_safe() and not (floor.folder / "proof.html").exists()


def test_it_refuses_at_once_what_would_waste_the_work(floor):
    lost = command("prove", "--data", floor.folder, "--output", floor.folder / "none/proof.html", text=True)
    floor.configure(calibration={"through_loss_db": 0.4})
    stale = prove(floor.folder)
    assert "folder does not exist" in lost.stderr and "through_loss_db" in stale.stderr
    assert "simulated" not in lost.stdout + stale.stdout
