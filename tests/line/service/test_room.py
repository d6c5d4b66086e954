"""The line, and the check of its bench, while a transmitter is strong."""

import re
from contextlib import closing

import pytest

from station.engineering.check import check_station
from station.proving.processes import simulated_bench
from station.sim.hands import Hands
from tests.line.floor import Floor, change, eventually, unit

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def room_bench(calibrated_folder):
    folder = calibrated_folder(bench="room")
    change(folder / "station.toml", line={"double_read_s": 0}, store={"warn_below_mb": 0})
    with simulated_bench(folder, seed=1), Hands(folder) as hands:
        yield folder, hands


@pytest.fixture
def floor(room_bench, tmp_path):
    with closing(Floor(*room_bench, tmp_path)) as made:
        made.hands.room("faint")
        yield made


def assert_names_a_source(words):
    """Mobile traffic at -88 dBm/MHz, or in the IF a carrier of -90 dBm or television at -100 dBm/MHz."""
    dbm, mhz, port = re.search(
        r"interference: (-\d+) dBm\S* at ([\d.]+) MHz, at the unit's (\w+)", words
    ).groups()
    if port == "input":
        assert 2515 <= float(mhz) <= 2675 and -100 <= int(dbm) <= -85, words  # a lull is 10-15 dB lower
    else:
        assert 467 <= float(mhz) <= 653 and -103 <= int(dbm) <= -87, words


@pytest.mark.parametrize(("values", "verdict"), [({}, "PASS"), ({"noise_figure": 3.2}, "FAIL")])
def test_interference_judges_no_unit_and_holds_the_line_until_it_has_gone(floor, values, verdict):
    tried = unit(1, **values)
    floor.start().hands.room("strong")
    assert floor.run(tried).verdict == "ERROR"
    assert_names_a_source(eventually(floor.holds))
    floor.load(tried)
    assert "interference" in floor.refusal(tried.serial)
    for _ in range(3):  # the hold outlasts the surveys that look for its end
        looked_at = floor.line._health.progressed_at
        eventually(lambda looked_at=looked_at: floor.line._health.progressed_at > looked_at)
        assert "interference" in floor.holds()
    floor.hands.room("faint")
    floor.recover()
    assert floor.run(tried).verdict == verdict
    assert [run.verdict for run in floor.stored()] == ["ERROR", verdict]


def test_a_restart_in_interference_costs_one_more_error_and_the_screen_shows_no_failure(floor):
    floor.hands.room("strong")
    for _ in range(2):
        record = floor.start().run(unit(1, conversion_gain=15))
        assert (record.verdict, record.attempt, record.failed_quantities) == ("ERROR", 1, ["conversion_gain"])
        shown = {point.name: (point.verdict, point.value) for point in floor.nest().measurements}
        assert shown["conversion_gain"] == ("NOT_MEASURED", None)
        assert "interference" in eventually(floor.holds)


def room_finding(floor):
    [finding] = [each for each in check_station(floor.folder) if each.subject == "room A"]
    return finding


def test_the_check_says_how_much_more_shielding_is_needed(floor):
    floor.hands.close("A")
    assert room_finding(floor).mark == "ok"
    floor.hands.room("strong")
    finding = room_finding(floor)
    assert finding.mark == "MISS"
    assert_names_a_source(finding.text)
    # The carrier is 14 dB too strong and 3 dB are added. The faint room, which will do, is 24 dB lower.
    assert 15 <= int(re.search(r"(\d+) dB more shielding\.$", finding.text)[1]) <= 24
