import errno
import os
import signal
import tomllib
from math import hypot, log10

import pytest
from rich.console import Console

from station.cli.characterize import characterize
from station.engineering.characterize.procedure import measure_units
from station.instruments.channel import Channel
from station.measuring.calibration.file import calibration_path
from station.proving.engineers import SimulatedEngineer
from station.records.store.cycles import read_wear
from station.settings.setup import load_setup
from station.standard.errors import UserError
from tests.line.floor import change, unit
from tests.records.samples import station
from tests.support import bench_running, command


@pytest.fixture
def loading(monkeypatch):
    """Has these units loaded in turn, and gives the list of their true traits."""

    def offer(hands, units):
        units, traits = iter(units), []

        def load(_, nest, *__):
            hands.attach_to_network_analyzer("fixture")
            hands.load(nest, next(units))
            traits.append(hands.traits(nest))

        monkeypatch.setattr(SimulatedEngineer, "cold_unit", load)
        return traits

    return offer


def test_a_short_watch_writes_true_keys_and_leaves_the_gains_as_they_were(calibrated_folder, loading, capsys):
    folder = calibrated_folder("one-nest-padded")
    change(folder / "bench.toml", bench="cold,mismatch")  # nothing here rests on a calibrated level
    path = folder / "products/md-2033.toml"
    before = path.read_text()
    path.write_text(f"lock_s = 5\n{before}\n[cold]\nlo_khz = 0\ngain_db = 2\n")
    with bench_running(folder) as hands:
        traits = loading(hands, map(unit, range(1, 9)))
        characterize(folder, units=3, watch=3)
        moves = hands.state()["instruments"]["analyzer"]["wear"]["attenuator"]
        assert read_wear(folder).cycles["analyzer.attenuator"] == moves > 0
    printed, told = capsys.readouterr()
    product = load_setup(folder).products["MD-2033"]
    assert tomllib.loads(printed)["cold"].keys() == {"lo_khz", "lo_slowest_s"}
    assert product.cold.gain_db == 2
    assert f"lock_s: 5 to {tomllib.loads(printed)['lock_s']:g}\n" in told
    assert "from 3 units" in printed
    assert "No gain_ keys: the watch was too short" in printed
    for each in traits:
        assert product.lock_s < each["lock_s"] < product.lock_s + product.lock_limit_s < 5
        assert abs(each["settling_hz"]) < 1e3 * product.cold.lo_khz < 6e3
        assert each["settling_s"] < product.cold.lo_slowest_s
    rms = hypot(*(10 ** (-each["input_return_loss_db"] / 20) for each in traits)) / len(traits) ** 0.5
    assert 0 < -20 * log10(rms) - product.input_return_loss_db < 2.5


def test_the_command_asks_for_cold_units_and_can_only_print_the_lines(floor):
    before = (path := floor.folder / "products/md-2033.toml").read_bytes()
    done = command(
        "characterize", "--data", floor.folder, "--units", 3, "--watch", 1, "--print-only", text=True
    )
    assert path.read_bytes() == before
    assert done.returncode == 0, done.stderr
    lines = tomllib.loads(done.stdout)
    assert lines["input_return_loss_db"] == pytest.approx(39, abs=6)  # 40, and the kit
    assert lines["lock_s"] < 0.3 < lines["lock_s"] + lines["lock_limit_s"]
    assert "It must be cold" in done.stderr
    assert floor.is_safe()


def test_a_full_disk_leaves_the_file_whole_and_the_lines_printed(floor, monkeypatch, capsys):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = (path := floor.folder / "products/md-2033.toml").read_bytes()
    monkeypatch.setattr(SimulatedEngineer, "put_back", lambda _: monkeypatch.setattr(os, "fsync", full))
    with pytest.raises(UserError, match=r"md-2033.toml: No space left on device.\n.*by hand"):
        characterize(floor.folder, units=3, watch=1)
    floor.hands.attach_to_network_analyzer("fixture")
    assert "lock_s" in tomllib.loads(capsys.readouterr().out)
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], before)


def test_bad_units_are_named_and_others_asked_for(floor, loading, capsys):
    defects = ["dead", "short", None, "unlocked", "open", None, None]
    traits = loading(floor.hands, (unit(number, defect=each) for number, each in enumerate(defects)))
    characterize(floor.folder, units=3, watch=1)
    left_out = [line for line in capsys.readouterr().err.splitlines() if "left out" in line]
    for line, why in zip(left_out, ["no output", "shorted", "does not lock", "no current"], strict=True):
        assert why in line
    assert (len(traits), floor.is_safe()) == (7, True)


@pytest.mark.parametrize("limit_khz", [20, 45])  # with the wider one, a resting LO looks locked
def test_slow_locks_are_timed_and_not_taken_for_settling(calibrated_folder, loading, limit_khz):
    folder = calibrated_folder("one-nest-padded")
    change(folder / "bench.toml", bench="cold")
    change(folder / "products/md-2033.toml", limits={"lo_error": {"low": -limit_khz, "high": limit_khz}})
    slow = [unit(n, lock=("snap", "glide")[n % 2], lock_s=1.5, lo_error=0) for n in range(3)]
    with bench_running(folder) as hands:
        setup, traits = load_setup(folder), loading(hands, slow)
        guide = SimulatedEngineer(Console(), hands)
        warm_ups, _ = measure_units(setup, "A", setup.products["MD-2033"], 3, 8, -30, guide)
    for found, true, lock in zip(warm_ups, traits, slow, strict=True):
        early_s = 0.3 if lock.lock == "glide" else 0  # its last kilohertz is as slow as settling
        assert true["lock_s"] - early_s < found.lock_s < true["lock_s"] + 0.15
        assert found.lo_hz.size.value == pytest.approx(true["settling_hz"], rel=0.3, abs=100)


def test_a_unit_whose_lo_never_comes_inside_its_limit_is_left_out(floor, loading, capsys):
    loading(floor.hands, [unit(1, lo_error=35), *map(unit, range(2, 5))])
    characterize(floor.folder, units=3, watch=1)
    assert "LO is outside its limit" in capsys.readouterr().err
    assert load_setup(floor.folder).products["MD-2033"].lock_s < 0.3


def test_bad_units_without_end_put_the_bench_in_doubt(floor, loading, capsys):
    loading(floor.hands, [unit(1, defect="dead")] * 3)
    with pytest.raises(UserError, match="3 units in a row"):
        characterize(floor.folder)
    assert (capsys.readouterr().out, floor.is_safe()) == ("", True)


def test_a_standard_left_on_the_test_cable_is_not_taken_for_the_unit(floor, monkeypatch, capsys):
    monkeypatch.setattr(
        SimulatedEngineer, "input_on_test_cable", lambda *_: floor.hands.attach_to_network_analyzer("open")
    )
    with pytest.raises(UserError, match="in a row"):
        characterize(floor.folder, watch=1)
    floor.hands.attach_to_network_analyzer("fixture")
    assert "reads as if open" in capsys.readouterr().err


def test_a_signal_leaves_power_and_rf_off_and_prints_nothing(floor, monkeypatch, capsys):
    listen = Channel.listen

    def struck(*arguments, **keywords):
        if floor.powered() and floor.hands.state()["rf_on"]:
            signal.raise_signal(signal.SIGTERM)
        return listen(*arguments, **keywords)

    monkeypatch.setattr(Channel, "listen", struck)
    with pytest.raises(SystemExit) as ending:
        characterize(floor.folder)
    assert (ending.value.code, floor.is_safe(), capsys.readouterr().out) == (128 + signal.SIGTERM, True, "")


def test_it_refuses_while_the_line_owns_the_fixture(floor):
    floor.start()
    done = station("characterize", "--data", floor.folder, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    assert "in use by a running daemon" in done.stderr


def test_it_refuses_without_a_calibration(floor):
    calibration_path(floor.folder, "A").unlink()
    with pytest.raises(UserError, match="Nest A is not calibrated"):
        characterize(floor.folder)
