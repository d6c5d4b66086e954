"""From a fault in a simulated unit to the record, the report and the screen."""

import random
import re
import uuid

import pytest

from station.records.store.reader import open_reader
from station.records.store.schema import FILE_NAME
from station.records.store.size_limit import within_size_limit
from station.records.store.store import Store
from station.reports.unit import unit_report
from station.standard.record import StoredTrace
from station.tui.theme import CONSOLE_GLYPHS
from tests.line.floor import Floor, change, unit
from tests.reports.pages import words
from tests.standard.test_rounding import noisy_numbers
from tests.support import bench_running
from tests.tui.samples import TROUBLE
from tests.tui.screen import Screen

pytestmark = pytest.mark.slow

UNITS = {
    "marginal": unit(
        1, conversion_gain=22, gain_flatness=0.3, channel_flatness=0.02, noise_figure=2.2, im3=-51.5
    ),
    "notch": unit(2, rough="suck_out", gain_flatness=1.9),
    "bump": unit(3, rough="noise_bump", noise_figure=3.1),
    "spur": unit(4, spurious=-58),
}


@pytest.fixture(scope="module")
def tried(calibrated_folder, tmp_path_factory):
    """The folder, and each unit's record and status after `full` on the factory bench."""
    bench = calibrated_folder("one-nest-padded", bench="factory")
    # A poorly known noise route makes 2.2 dB marginal, and simple acceptance passes it.
    change(bench / "products/md-2033.toml", guard_band=0)
    change(bench / "station.toml", store={"warn_below_mb": 0}, uncertainty={"noise_route_db": 0.2})
    with bench_running(bench, 1) as hands:
        floor = Floor(bench, hands, tmp_path_factory.mktemp("floor")).start(plan="full")
        runs = {name: (floor.run(each), floor.status()) for name, each in UNITS.items()}
        floor.close()
    return floor.folder, runs


def bytes_on_disk(record, folder, runs=60):
    sizes = []
    for count in (0, runs):
        with Store(folder / FILE_NAME) as store:
            for number in range(count):
                store.finish(record.model_copy(update={"id": str(uuid.uuid4()), "serial": f"MD{number:08}"}))
        sizes.append((folder / FILE_NAME).stat().st_size)
    return (sizes[1] - sizes[0]) / runs


def test_what_is_stored_is_what_was_sent_with_three_curves_and_no_float_noise(tried):
    folder, runs = tried
    with open_reader(folder) as reader:
        stored = list(reader.runs())
    assert [each.model_dump_json() for each in stored] == [
        each.model_dump_json() for each, _ in runs.values()
    ]
    for record in stored:
        assert list(record.curves) == ["conversion_gain", "noise_figure", "output_return_loss"]
        assert noisy_numbers(record.model_dump_json()) == []


def test_a_spur_stands_in_its_trace_at_the_level_of_the_units_port(tried):
    record, _ = tried[1]["spur"]
    (spur,) = [point for point in record.measurements if point.name == "spurious"]
    carrier_dbm = -50 + UNITS["spur"].conversion_gain
    assert max(spur.trace.dbm) == pytest.approx(carrier_dbm - 58, abs=2)
    assert spur.trace.start < spur.raw["if_mhz"] < spur.trace.stop


def test_a_passed_unit_with_marginal_points_keeps_their_traces_in_under_10_kb(tried, tmp_path):
    record, status = tried[1]["marginal"]
    marginal = [point for point in record.measurements if point.marginal and point.name == "noise_figure"]
    assert record.verdict == "PASS"
    assert marginal
    assert all(min(point.trace.dbm) > max(point.trace.cold_dbm) for point in marginal)
    assert bytes_on_disk(record, tmp_path) < 10_000
    assert '"trace"' not in status.model_dump_json()


def test_a_pass_stays_under_10_kb_even_with_a_trace_at_every_point_and_a_failure_loses_nothing(
    tried, tmp_path
):
    record, draw = tried[1]["marginal"][0], random.Random(1)

    def trace():
        dbm = [round(draw.gauss(-100, 6), 1) for _ in range(201)]
        return StoredTrace(axis="mhz", start=566, stop=568, dbm=dbm, rbw_hz=1e3, at_mhz=567, at_dbm=-78)

    points = [point.model_copy(update={"trace": trace()}) for point in record.measurements]
    crowded = record.model_copy(update={"measurements": points})
    kept = within_size_limit(crowded)
    assert bytes_on_disk(kept, tmp_path) < 10_000
    assert [point.value for point in kept.measurements] == [point.value for point in points]
    nearest = min(kept.measurements, key=lambda point: point.limit.clearance(point.value) / point.uncertainty)
    assert max(nearest.trace.dbm) == max(points[kept.measurements.index(nearest)].trace.dbm)
    failed = crowded.model_copy(update={"verdict": "FAIL"})
    assert within_size_limit(failed) == failed


@pytest.mark.parametrize(
    ("fault", "language", "caption"), [("spur", "en", "Spurious outputs -5"), ("notch", "zh", "增益平坦度")]
)
def test_the_report_plots_what_is_behind_a_failure(tried, fault, language, caption):
    with open_reader(tried[0]) as reader:
        page = unit_report(reader, UNITS[fault].serial, language=language)
    before, section = page.split('<section id="traces"')
    assert before.count("<img") == 3
    assert "<img" in section
    assert caption in words(section)


def details(status, *keys):
    screen = Screen(status)
    for key in ("f1", *keys):
        screen.press(key)
        text = screen.text()
    return text


@pytest.mark.parametrize(("fault", "side"), [("notch", 1), ("bump", -1), ("spur", -1)])
def test_the_smallest_screen_plots_the_fault_beyond_its_limit_in_the_consoles_glyphs(tried, fault, side):
    rows = [row for row in details(tried[1][fault][1]).splitlines() if row.startswith("│")]
    mark = next(y for y, row in enumerate(rows) if re.search("[ █]X[ █]", row))
    limits = [y for y, row in enumerate(rows) if "──" in row]
    assert limits
    assert all(side * (mark - limit) > 0 for limit in limits)
    assert sum("█" in row for row in rows) >= 9
    assert {glyph for row in rows for glyph in row if not glyph.isascii()} <= set(CONSOLE_GLYPHS)


def test_the_plot_gives_way_to_scrolling_and_to_a_hold(tried):
    status = tried[1]["spur"][1]
    held = status.model_copy(update={"holds": TROUBLE["holds"]})
    pages = [details(status, "down"), details(status, "down", "right"), details(held), details(held, "left")]
    assert ["X: " in page for page in pages] == [False, True, False, True]
