from datetime import UTC, datetime

import pytest

from station.proving.handler.arm import Sorted
from station.proving.links import lent_table
from station.proving.simulated_station import configured
from station.proving.soak.books import Books
from station.records.store.schema import FILE_NAME
from station.records.store.store import Store
from station.settings.setup import load_setup
from station.sim.mes import SimulatedMes
from station.sim.printer import PrintedLabel
from station.sim.units import Unit
from tests.client.fake_daemon import record

GOOD, DEAD = Unit("MD26000001"), Unit("MD26000002", conversion_gain=10)
BEGAN = datetime(2026, 1, 5, tzinfo=UTC)
ENDED = BEGAN.timestamp() + 2


@pytest.fixture
def books(tmp_path):
    product = next(iter(configured(tmp_path).products))
    with Store(tmp_path / FILE_NAME) as store:
        for unit, verdict in ((GOOD, "PASS"), (DEAD, "FAIL")):
            given = {"id": verdict, "serial": unit.serial, "verdict": verdict, "product": product}
            store.finish(record(**given, started_at=BEGAN, duration_s=2))
    with lent_table(tmp_path, "printer", {"address": "tcp://127.0.0.1:9100"}):
        return Books(load_setup(tmp_path))


def misses(findings):
    return [each.what.strip() for each in findings if each.is_miss]


@pytest.mark.parametrize(
    ("bins", "missed"),
    [
        ((1, 21), []),
        ((1, 1), ["units in the wrong bin"]),
        ((31, 21), ["units in the wrong bin", "units set aside without a verdict"]),
        ((1,), ["units not sorted exactly once"]),
    ],
)
def test_each_unit_belongs_in_the_bin_of_its_stored_verdict(books, bins, missed):
    left = [Sorted(unit, number, "A", 1, 0) for unit, number in zip((GOOD, DEAD), bins, strict=False)]
    assert misses(books.of_bins([GOOD, DEAD], left)) == missed


@pytest.mark.parametrize(
    ("printed", "missed"),
    [
        ([(GOOD, 0.1)], []),
        ([(GOOD, 0.1), (GOOD, 0.2)], ["labels without a stored PASS"]),
        ([(GOOD, 0.1), (DEAD, 0.1)], ["labels without a stored PASS"]),
        ([(GOOD, -0.1)], ["labels without a stored PASS", "labels missed without a word"]),
        ([(GOOD, 9)], ["labels printed late"]),
        ([], ["labels missed without a word"]),
    ],
)
def test_a_pass_gets_one_label_and_in_time(books, printed, missed):
    labels = [PrintedLabel(f"^XA^FD{unit.serial}^FS^XZ", ENDED + after_s) for unit, after_s in printed]
    assert misses(books.of_labels(labels)) == missed


def test_the_mes_must_be_asked_before_each_run_and_get_each_result(books):
    with SimulatedMes() as mes:
        mes.answer({"serial": GOOD.serial}, None)
        for key in ("PASS", "another"):
            mes.answer({"serial": GOOD.serial, "verdict": "PASS"}, key)
    assert [each.figure for each in books.of_results(mes)] == [2, 1, 1, 1]
