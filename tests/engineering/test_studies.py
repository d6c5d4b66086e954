import re
from contextlib import contextmanager
from itertools import pairwise, product

import pytest

from station.cli.study import gauge, type_test
from station.client.connection import Client
from station.engineering.studies.gauge import Design
from station.proving.processes import child, daemon
from station.sim.units import Unit
from station.standard.errors import StationError
from tests.line.floor import eventually, unit
from tests.records.samples import stored
from tests.support import new_folder

PARTS = ["MD26000001", "MD26000002"]


@pytest.fixture
def serving(floor):
    """Starts the real daemon, for use in `with`."""

    @contextmanager
    def start():
        with daemon(floor.folder), Client(floor.folder) as client:
            eventually(lambda: not client.status().holds)
            yield client

    return start


def test_a_gauge_study_goes_on_after_a_restart_and_stays_out_of_the_yield(floor, serving, capsys):
    with serving():
        gauge(PARTS, floor.folder, ["A"], trials=2)
    since = re.search(r"--since (\S+)", capsys.readouterr().out)[1]
    with serving() as client:
        gauge(PARTS, floor.folder, ["A", "B"], trials=2, since=since)
        assert client.status().tally.units == 0
    runs = stored(floor.folder, kind="gauge")
    assert sorted((run.serial, run.operator) for run in runs) == sorted(2 * list(product(PARTS, "AB")))
    table = capsys.readouterr().out.partition("Plan short")[2]
    assert "2 parts × 2 operators × 2 trials (SIMULATED)" in table
    assert re.search(r"conversion_gain .* good", table)

    gauge(PARTS, floor.folder, ["A", "B"], trials=2, since=since)  # finished, so it needs no daemon
    assert capsys.readouterr().out.endswith(table)


def test_by_hand_each_part_is_run_as_it_is_named_however_quick_the_reload(floor, serving):
    gains_db = dict(zip(PARTS, (24, 33), strict=True))
    options = ["--operator", "A", "--trials", "2", "--by-hand"]
    with serving(), child(floor.folder, "gauge", *PARTS, *options) as study:
        for line in study.stdout:
            if asked := re.search(r"seat (\w+) anew", line.decode()):
                floor.hands.load("A", Unit(asked[1], conversion_gain=gains_db[asked[1]]))
        assert study.wait() == 0
    read = [
        (run.serial, round(each.value))
        for run in stored(floor.folder)
        for each in run.measurements
        if each.name == "conversion_gain"
    ]
    assert sorted(read) == sorted(2 * list(gains_db.items()))


def test_a_type_test_keeps_what_the_chamber_showed_and_goes_on_after_a_restart(
    floor, serving, monkeypatch, capsys
):
    def study(*answers):
        left = list(answers)
        monkeypatch.setattr("builtins.input", lambda _: left.pop(0))
        with serving() as client:
            floor.hands.load("A", unit(1))
            eventually(lambda: client.status().nests[0].closed)
            type_test(PARTS[0], floor.folder, plan="short", by_hand=True)
        assert left == []
        return capsys.readouterr().out

    said = study("warm", "22.5", "-39", "−41", "")
    assert "Type only the numbers" in said
    assert "That is not -40 °C" in said
    assert "Next: MD26000001 at +60 °C" in said

    said = study("61", "23", "23 94", "24 96")
    chambers = [run.chamber for run in stored(floor.folder, kind="type-test")]
    shown = [(each.temperature_c, each.humidity_pct) for each in chambers]
    assert shown == [(22.5, None), (-41, None), (61, None), (24, 96)]
    assert "LO stability: not verified" in said
    assert "Next: MD26000001 at +23 °C after" in said


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (lambda folder: gauge(PARTS[:1], folder), "two serials or more"),
        (lambda folder: gauge([*PARTS, "md26000001"], folder), "each given once"),
        (lambda folder: gauge([*PARTS, "XY1"], folder), "serial pattern of MD-2033"),
        (lambda folder: gauge(PARTS, folder, ["A", "A"]), "each --operator once"),
        (lambda folder: gauge(PARTS, folder, plan="golden"), "No plan golden"),
        (lambda folder: gauge(PARTS, folder), "station run"),
        (lambda folder: type_test(PARTS[0], folder, humidity=95), "needs --temperature"),
        (lambda folder: type_test(PARTS[0], folder, temperature=float("nan")), "-70 to 125"),
    ],
)
def test_a_study_that_cannot_be_made_is_refused_before_anyone_is_asked(tmp_path, capsys, command, words):
    with pytest.raises(StationError, match=words):
        command(new_folder(tmp_path))
    assert capsys.readouterr().out == ""


def test_each_round_of_a_gauge_study_has_every_part_in_a_new_order():
    steps = list(Design(["1", "2", "3"], ["A", "B"], trials=3).order())
    rounds = [[part for _, _, part in steps[first : first + 3]] for first in range(0, 18, 3)]
    assert all(sorted(each) == ["1", "2", "3"] for each in rounds)
    assert all(one != other for one, other in pairwise(rounds))
