from datetime import UTC, date, datetime, timedelta

import pytest

from station.engineering.check import check_station, host
from station.gpio.safe import firmware_lines
from station.settings.folder import write_configuration
from station.settings.setup import load_setup
from tests.line.floor import change, unit
from tests.records.samples import station


@pytest.fixture
def floor(new_floor):
    with new_floor("one-nest-padded") as made:
        yield made


def misses(floor):
    found = [f"{each.subject}: {each.text}" for each in check_station(floor.folder) if each.mark == "MISS"]
    assert floor.is_safe()
    return found


def test_a_sound_bench_passes_without_powering_its_unit_and_leaves_a_transcript(floor):
    floor.hands.load("A", unit(1))
    floor.hands.busy()
    done = station("check", "--data", floor.folder, "--transcript")
    assert (done.returncode, done.stderr) == (0, b""), done.stdout
    assert b"the bypass reads as it did" in done.stdout
    assert "> *IDN?" in (floor.folder / "transcript.log").read_text()
    assert {kind for *_, kind in floor.hands.busy()} <= {"instrument", "relay"}


@pytest.mark.slow
def test_placeholders_and_missing_tables_are_all_listed_at_once(tmp_path):
    write_configuration(tmp_path)
    change(tmp_path / "station.toml", pins={"factory": "gpiozero.pins.mock:MockFactory"}, scanners=[])
    done = station("check", "--data", tmp_path)
    assert (done.returncode, done.stdout.count(b"placeholder"), done.stdout.count(b"is missing")) == (1, 7, 4)
    assert done.stderr == b"station: mend each MISS, and run `station check` again.\n"


@pytest.mark.parametrize(
    ("fault", "role", "words"),
    [
        ("stuck_relay", "path", "relay path: The indicator stays open"),
        ("stuck_relay", "pick", "relay pick: The indicator stays open"),
        ("mute_generator", "generator_2", "does not find the tone of generator_2"),
        ("swapped", "analyzer", "calibration A: analyzer is now"),
    ],
)
def test_a_fault_of_the_bench_is_named(floor, fault, role, words):
    assert misses(floor) == []  # which also leaves the relays where they will stick
    floor.hands.inject(fault, role=role)
    assert words in misses(floor)[0]


@pytest.mark.parametrize(
    ("file", "changes", "words"),
    [
        ("products/md-2033.toml", {"lo_mhz": 2278}, "It does not cover"),
        ("products/md-2033.toml", {"lock": 1}, 'Did you mean "lock_s"'),
        ("products/md-2033.toml", {"name": "MD-2033B"}, "has no stored values"),
        ("products/md-2033.toml", {"guard_band": 3}, "No value of channel_flatness of MD-2033 can pass:"),
        ("products/md-2033.toml", {"limits": {"conversion_gain": {"low": 30, "high": 30.3}}}, "can pass:"),
        ("calibration/A.toml", {"through_loss_db": 3.0}, "is void"),
        ("station.toml", {"calibration": {"through_loss_db": 0.2}}, "holds the old values"),
        ("station.toml", {"noise_source": {"due": date(2020, 1, 1)}}, "noise_source ran out"),
        ("station.toml", {"instruments": {"analyzer": {"driver": "rs-fsv"}}}, "change its `driver`"),
        ("station.toml", {"scanners": [{"port": "absent"}]}, "absent does not exist"),
        ("station.toml", {"line": {"plan": "full"}, "instruments": {"generator_2": None}}, "ends INCOMPLETE"),
    ],
)
def test_a_mistake_in_the_folder_is_the_one_miss(floor, file, changes, words):
    floor.configure(file, **changes)
    [only] = misses(floor)
    assert words in only


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"made_at": datetime.now(UTC) - timedelta(days=31)}, "It expired"),
        ({"simulated": False}, "a real bench"),
    ],
)
def test_a_calibration_that_does_not_hold_here_is_the_one_miss(floor, changes, words):
    floor.calibrated_as(**changes)
    [only] = misses(floor)
    assert words in only


@pytest.mark.parametrize("is_calibrated", [True, False])
def test_the_unpadded_fixture_cannot_prove_channel_flatness(new_floor, is_calibrated):
    with new_floor("one-nest") as floor:
        if not is_calibrated:
            (floor.folder / "calibration/A.toml").unlink()
        [only] = misses(floor)
        assert "No value of channel_flatness of MD-2033 can pass" in only and "padded fixture" in only


def test_a_short_loss_file_is_missed_before_the_first_calibration(floor):
    (floor.folder / "calibration/A.toml").unlink()
    floor.configure(line={"plan": "screen"})
    setup = load_setup(floor.folder)
    table = setup.table_path(setup.station.calibration.input_leakage_file, "A")
    table.write_text("MHz,dB\n100,7\n3000,9\n")
    [only] = misses(floor)
    assert "no loss file covers the input at 4066 MHz" in only


def test_a_smaller_bench_is_told_to_trim_the_golden_plan(floor):
    floor.configure(line={"plan": "screen-small"}, instruments={"generator_2": None})
    found = {each.subject: each for each in check_station(floor.folder)}
    assert (found["plan screen-small"].mark, found["plan golden"].mark) == ("ok", "warning")
    assert "remove those steps from plans/golden.toml" in found["plan golden"].text


def test_a_running_line_keeps_its_bench(floor):
    floor.start()
    [only] = misses(floor)
    assert "in use" in only
    assert floor.run(unit(1)).verdict == "PASS"


@pytest.mark.parametrize(("section", "mark"), [("[all]", "ok"), ("[cm4]", "MISS")])
def test_boot_lines_count_only_where_they_apply_to_every_model(tmp_path, monkeypatch, section, mark):
    write_configuration(tmp_path)
    setup = load_setup(tmp_path)
    monkeypatch.setattr(host, "CONFIG_TXT", tmp_path / "config.txt")
    host.CONFIG_TXT.write_text("\n".join([section, *firmware_lines(setup.fixture)]))
    assert [each.mark for each in host.boot_lines(setup)] == [mark]


@pytest.mark.parametrize(("fixture", "mark"), [("one-nest", "warning"), ("one-nest-padded", "ok")])
def test_a_nest_without_a_pad_is_warned_of(new_floor, fixture, mark):
    with new_floor(fixture) as floor:
        assert [each.mark for each in check_station(floor.folder) if each.subject == "match A"] == [mark]


def test_each_plan_for_units_gets_its_expected_time(floor):
    timed = {each.subject for each in check_station(floor.folder) if each.text.startswith("about ")}
    assert timed == {f"time {name}" for name in ("screen", "screen-small", "full", "reference", "short")}
