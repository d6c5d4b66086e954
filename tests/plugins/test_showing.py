"""A measurement of the factory's own, wherever stored runs are read. No plug-in is installed here."""

from contextlib import closing

import pytest

from station.language import names
from station.language.translation import translate, use_language
from station.records.line_database.forwarding import Forwarder
from station.records.line_database.reader import open_line_reader
from station.records.store.store import Store
from station.reports.statistics import summarize
from station.standard.record import Measurement, OwnDescription, Verdict
from station.standard.type_tests import judge_type_tests
from station.standard.words import say
from tests.client.fake_daemon import nest, status
from tests.records.server import Postgres, eventually
from tests.reports.samples import point, run, whole_study
from tests.tui.screen import Screen

HUM = OwnDescription(title="Mains hum", title_zh="交流声", decimals=3)


def hum(verdict="FAIL", value=0.5):
    return Measurement(row=None, name="hum", unit="mV", value=value, high=0.25, verdict=verdict, own=HUM)


def with_points(record, verdict, *points):
    return record.model_copy(
        update={"verdict": Verdict(verdict), "measurements": [*record.measurements, *points]}
    )


@pytest.mark.parametrize(
    ("verdict", "points", "outcome"),
    [
        ("FAIL", [hum()], "verified"),
        ("INCOMPLETE", [hum("NOT_MEASURED", None)], "verified"),
        ("FAIL", [hum(), point("im3", None)], "not verified"),
        ("FAIL", [hum("PASS", 0.1), point("im3", -40)], "failed"),
    ],
)
def test_it_neither_fails_nor_verifies_a_type_test(verdict, points, outcome):
    study = [with_points(each, verdict, point("conversion_gain", 30), *points) for each in whole_study()]
    tests = judge_type_tests(study, simulated=False)
    assert (tests[20].outcome, tests[21].outcome) == (outcome, outcome)


@pytest.mark.parametrize(("language", "title"), [("en", "Mains hum"), ("zh", "交流声")])
def test_the_screen_shows_its_title_and_its_digits(language, title, request):
    request.addfinalizer(names.OWN_DESCRIPTIONS.clear)
    request.addfinalizer(lambda: use_language("en"))
    use_language(language)
    failed = nest(phase="done", serial="MD1", verdict=Verdict.FAIL, measurements=[hum()])
    text = Screen(status(failed, own={"hum": HUM})).text()
    assert title in text and "0.500" in text
    assert title in translate(
        say("{count} units in a row failed {name} in nest {nest}.", count=3, name="hum", nest="A")
    )


@pytest.mark.slow
def test_it_is_forwarded_and_counted_in_the_lines_database(tmp_path, request):
    server = Postgres()
    request.addfinalizer(server.remove)
    address = server.address(server.new_database())
    with closing(Store(tmp_path / "results.sqlite")) as store:
        record = with_points(run(), "FAIL", hum())
        store.begin(record)
        store.finish(record)
        forwarder = Forwarder(store, address, 0.05, name="one")
        forwarder.start()
        try:
            eventually(lambda: forwarder.backlog == 0)
        finally:
            forwarder.stop()
    with open_line_reader(address) as reader:
        summary = summarize(reader.digests(), reader)
    assert (summary.own, summary.pareto[0].name, summary.quantities[-1].unit) == ({"hum": HUM}, "hum", "mV")
