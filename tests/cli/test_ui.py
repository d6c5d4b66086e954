from datetime import UTC, datetime

import pytest

from station.language.translation import use_language
from station.records.store.standing import Decision
from station.records.store.store import Store
from station.screen import StoredHistory, configured_language
from station.settings.folder import write_configuration
from station.standard.errors import UserError
from station.tui.app import run_screen
from tests.client.fake_daemon import record
from tests.tui.samples import busy_line
from tests.tui.screen import Screen


@pytest.fixture
def history(tmp_path):
    write_configuration(tmp_path)
    runs = [("MD26000001", "L1", "FAIL"), ("MD26000001", "L1", "PASS"), ("MD26000002", "L2", "PASS")]
    with Store(tmp_path / "results.sqlite") as store:
        for number, (serial, lot, verdict) in enumerate([*runs, ("OLD-7", "L2", "PASS")]):
            store.finish(record(id=str(number), serial=serial, lot=lot, verdict=verdict))
    return StoredHistory(tmp_path)


def test_statistics_come_whole_or_by_group_for_the_period(history):
    assert history.summaries(None, None)[None].first_pass_yield == pytest.approx(2 / 3)
    by_lot = history.summaries(None, "lot")
    assert {lot: summary.first_pass_yield for lot, summary in by_lot.items()} == {"L1": 0, "L2": 1}
    assert history.summaries(datetime(2027, 1, 1, tzinfo=UTC), None)[None].runs == 0


@pytest.mark.parametrize("label", ["MD26000001", " md26000001", "]C1010952123454321321MD26000001"])
def test_a_label_is_looked_up_as_the_station_would_read_it(history, label):
    assert [run.verdict for run in history.attempts(label)] == ["FAIL", "PASS"]


def test_a_serial_of_a_product_that_is_gone_is_still_found(history):
    assert [run.serial for run in history.attempts("OLD-7")] == ["OLD-7"]


def test_the_language_is_the_stations_or_else_english(tmp_path):
    assert configured_language(tmp_path) == "en"
    write_configuration(tmp_path)
    settings = tmp_path / "station.toml"
    settings.write_text(settings.read_text().replace('language = "en"', 'language = "zh"'))
    assert configured_language(tmp_path) == "zh"


def test_without_a_terminal_the_screen_says_so(tmp_path):
    with pytest.raises(UserError, match="needs a terminal"):
        run_screen(tmp_path, "en")


@pytest.mark.parametrize(("language", "said"), [("en", "Suspect  Its latest verdict"), ("zh", "可疑品  ")])
def test_the_lookup_page_says_that_a_unit_is_suspect_and_lists_the_recall(history, language, said):
    with Store(history.folder / "results.sqlite") as store:
        store.decide([Decision("recall", "Li Na", "MD26000001", "1", True, "Too warm")])
    use_language(language)
    screen = Screen(busy_line("idle"), history)
    screen.press("f5")
    screen.scan("MD26000001\r")
    text = screen.showing(said)
    use_language("en")
    assert text.count("warm") == 2
