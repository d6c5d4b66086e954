"""From a stored record, through its nest's status, to the screen."""

import pytest

from station.client.status_text import status_text
from station.language.translation import use_language
from station.line.cycle.nest import Nest
from station.standard.evidence import curves_of
from tests.reports.samples import bad_run, marginal_run, reseat_run, run
from tests.tui.samples import busy_line
from tests.tui.screen import Screen


def status_after(*records):
    nests = [Nest(name, True, record.serial) for name, record in zip("AB", records, strict=False)]
    for nest, record in zip(nests, records, strict=True):
        nest.end(record.model_copy(update={"curves": curves_of(record.measurements)}))
    return busy_line(nests=[nest.status([], is_warm=True) for nest in nests])


@pytest.mark.parametrize("nests", [1, 2])
def test_a_reseat_and_a_marginal_unit_have_shapes_of_their_own(nests):
    records = [reseat_run(), marginal_run(), bad_run(), run(verdict="INCOMPLETE")]
    screens = [Screen(status_after(*[record] * nests)).text().splitlines() for record in records]
    assert len({tuple(line for line in lines if "██" in line) for lines in screens}) == 4


@pytest.mark.parametrize(
    ("record", "language", "wanted"),
    [
        (reseat_run(), "en", ["Seat it again", "seat it again, and scan", "max 2.5 (2.29)", "unproved"]),
        (reseat_run(), "zh", ["请重新装夹", "接受限", "待证实"]),
        (marginal_run(), "en", ["FAIL: marginal", "2.35 dB (max 2.5; to pass: max 2.29)", "marginal ones"]),
        (marginal_run(), "zh", ["不合格：临界品", "临界品区"]),
        (bad_run(), "en", ["Conversion gain 18.0 dB (21 to 36)", "rejects"]),
    ],
)
def test_the_screen_says_why_and_what_to_do(record, language, wanted):
    use_language(language)
    text = Screen(status_after(record)).text()
    assert [words for words in wanted if words not in text] == []


def test_the_plot_of_a_point_that_is_not_yet_proved_has_both_limits():
    screen = Screen(status_after(reseat_run()))
    screen.press("f1")
    assert "2.50 ──" in screen.text() and "2.29 ──" in screen.text()


def test_the_plain_status_gives_the_acceptance_limit():
    assert "INCOMPLETE (reseat)\n  noise_figure 2.35 dB; to pass: at most 2.29" in status_text(
        status_after(reseat_run())
    )
