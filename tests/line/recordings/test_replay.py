"""A replay computes, says where it parts, and trusts nothing in its file."""

import json
import socket
import sqlite3
import zipfile

import numpy as np
import pytest

from station.line.recordings import recording, values
from station.line.recordings.replay import replay
from station.measuring.equipment.signal_path import SignalPath
from station.standard.errors import UserError
from tests.line.recordings.replaying import SAMPLE, edited, members_of, written
from tests.support import command


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.zip"


def values_of(record, name):
    return [point.value for point in record.measurements if point.name == name]


def orders(tape, what):
    return [entry for entry in tape if entry[0] == what and isinstance(entry[1], list)]


def refusal(path):
    done = command("replay", path, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    return done.stderr


def test_it_prints_one_line_and_touches_no_socket_store_or_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr(socket.socket, "__init__")
    monkeypatch.delattr(sqlite3, "connect")
    done = command("replay", SAMPLE, text=True, check=True)
    [line] = done.stdout.splitlines()
    assert json.loads(line)["serial"] == "MD26000001"
    assert list(tmp_path.iterdir()) == []


def test_a_changed_reply_changes_its_measurement(path):
    members = members_of(SAMPLE)
    [[_, _, answer]] = orders(json.loads(members["tape.json"]), "bench.network_analyzer.measure")
    array, blocks = answer["array"], bytearray(members["blocks.bin"])
    np.frombuffer(blocks, array["stored"], array["count"], array["offset"])[:] *= 1.02
    result = replay(written(path, members | {"blocks.bin": bytes(blocks)}))
    then, now = (values_of(record, "output_return_loss") for record in result)
    assert 0.01 < abs(then[0] - now[0]) < 1
    assert "differs from the recorded run in" in (said := command("replay", path, text=True).stderr)
    assert "output_return_loss" in said


def test_a_changed_calibration_changes_its_measurement_by_as_much(path):
    def lose_more(calibration):
        leakage = calibration["leakage"]["input"]
        leakage["db"] = [db + 0.5 for db in leakage["db"]]

    before, after = replay(SAMPLE).replayed, replay(edited(path, "calibration.json", lose_more)).replayed
    moved = {
        new.point.split()[0]: new.value - old.value
        for old, new in zip(before.measurements, after.measurements, strict=True)
        if new.value != old.value
    }
    assert moved == {"input": pytest.approx(0.5, abs=0.002)}


def test_a_call_that_was_not_recorded_is_shown_beside_the_recorded_one(path):
    def more_points(configuration):
        for plan in ("plan", "confirming_plan"):
            next(it for it in configuration[plan]["steps"] if it["method"] == "return_loss")["points"] = 41

    first, asked, taped = refusal(edited(path, "configuration.json", more_points)).splitlines()
    assert "parted from the recording at output_return_loss, after" in first
    assert "network_analyzer.measure" in asked and "points=41" in asked
    assert "network_analyzer.measure" in taped and "points=41" not in taped


def test_a_question_that_was_not_recorded_is_named(monkeypatch):
    monkeypatch.setattr(SignalPath, "check", lambda path: path.equipment.humidity)
    assert "The code asks for bench.humidity" in refusal(SAMPLE)


def test_a_tape_that_is_cut_short_or_left_over_is_no_replay(path):
    def cut(tape):
        del tape[len(tape) // 2 :]

    assert "the replay parted" in refusal(edited(path, "tape.json", cut))
    assert "ends the run" in refusal(edited(path, "tape.json", lambda tape: tape.append(["more", [], None])))


def test_code_that_only_reads_more_often_still_replays(monkeypatch):
    def select(path, route, select=SignalPath.select):
        assert path.equipment.analyzer.sheet and path.equipment.generator_roles
        select(path, route)

    expected = replay(SAMPLE).replayed
    monkeypatch.setattr(SignalPath, "select", select)
    assert replay(SAMPLE).replayed == expected


def test_another_computers_last_digits_do_not_part_it(path):
    def nudge(tape):
        for _, arguments, _ in orders(tape, "bench.generator(generator_1).start"):
            arguments[1] *= 1 + 1e-14

    assert replay(edited(path, "tape.json", nudge)).replayed == replay(SAMPLE).replayed


def test_code_that_reads_a_setting_which_is_not_packed_gets_no_default(monkeypatch):
    monkeypatch.setattr(SignalPath, "check", lambda path: path.equipment.setup.station.wear)
    with pytest.raises(UserError):
        replay(SAMPLE)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(SAMPLE.read_bytes()[:50_000]),
        lambda path: written(path, {"../outside": "1"}),
        lambda path: written(path, members_of(SAMPLE), zipfile.ZIP_BZIP2),
        lambda path: written(path, members_of(SAMPLE) | {"blocks.bin": b""}),
        lambda path: written(path, members_of(SAMPLE) | {"tape.json": "[" * 100_000}),
        lambda path: written(path, members_of(SAMPLE) | {"tape.json": '[["a", 1, {"os.system": {}}]]'}),
        lambda path: edited(path, "given.json", lambda given: given["start"].update(product="\x1b[2J")),
        lambda path: edited(path, "calibration.json", lambda calibration: calibration.pop("output")),
        lambda path: edited(path, "tape.json", lambda it: orders(it, "line.notes")[0].__setitem__(2, [[1]])),
    ],
)
def test_an_unsound_file_is_refused_in_one_plain_line(path, spoil):
    spoil(path)
    [line] = refusal(path).splitlines()
    assert f"{path} is not a sound recording" in line and line.isprintable()
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("module", "limit"),
    [(recording, "_MOST_FILE_BYTES"), (recording, "_MOST_MEMBER_BYTES"), (values, "_MOST_ARRAY_BYTES")],
)
def test_what_is_too_large_is_refused(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 50_000)
    assert "too large" in refusal(SAMPLE)


def test_another_format_is_told_from_damage(path):
    assert "another release" in refusal(written(path, members_of(SAMPLE) | {"format": "2"}))


def test_a_pin_factory_that_the_file_names_is_not_taken_up(path):
    factory = {"pins": {"factory": "absent:Factory"}}
    forged = edited(path, "configuration.json", lambda it: it["station"].update(factory))
    assert not hasattr(recording.read_recording(forged).setup.station, "pins")
